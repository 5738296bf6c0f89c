"""The `Counter` and its parts, which set the engine up for a plan and make sense of its sums.

counter        edges in time order in, records out
shared_window  one window, for all the motifs of one δ
matching       a pattern's matching order, for the backtracking kernel
cells          a pattern's cell in the census
tally          one motif's count, in the open interval and in all
measure        an estimate with its variance, and the bounds that follow
reading        every motif's measures at one moment, which become `Estimate` records
track          a tally with its detector
spikes         the alert rule
evidence       who takes part in a spike
stored         the state format
checkpoint     writes that state in parts, only what changed
"""
