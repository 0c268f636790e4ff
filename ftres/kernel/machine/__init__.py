"""A net as a program, and the machine that runs it: markings, immediate steps, rates and clocks."""
