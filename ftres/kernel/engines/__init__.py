"""How a plain run picks its next step: Gillespie's direct method, next reaction, and leaping."""
