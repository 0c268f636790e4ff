"""One measure of one model, and the options under which it is answered."""
