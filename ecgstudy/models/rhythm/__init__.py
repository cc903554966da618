"""The boosted trees that name the rhythm of a ten-second segment.

`beat_inputs` measures each beat, with the help of `neighbours` and `t_waves`. `segment_inputs`
summarises those measures for each segment, and `classifier` applies the weights in `af.txt` and
`kind.txt`. `improved` is a slower feature set, for the chapters' models.
"""
