"""The Markov chain of a process of calls, state by state, for any policy.

`size` guesses how many states there are, `states` lists them by asking the policy what each event
does, and `sums` gives what a simulation without end would count.
"""
