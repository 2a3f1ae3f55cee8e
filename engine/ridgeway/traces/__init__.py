"""GPS traces: matches them to roads, and learns speeds from them.

`points` checks and orders a trace. `matching` runs the hidden Markov `model`, whose parts are
`candidates`, `transitions` and `viterbi`. `placing` follows its result back into a path, and `legs`
cuts that into a route. `lines` matches the lines of a traffic feed in the same way. `observations`
times the edges of matched traces, `slowness` estimates from that, and `typical_speeds` and
`live_speeds` write the results.
"""
