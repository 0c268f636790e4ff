"""The least and greatest value of a measure over all schedulers of a Markov automaton."""
