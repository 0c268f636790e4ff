"""The mean cost of a tree, as a sum of items that are each solved on the elements that decide them."""
