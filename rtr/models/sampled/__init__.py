"""Preparing a recorded signal for a fit, and finding the bad readings in it.

- `signals`: turning a complex or inverted signal into the real form that a model fits.
- `first_points`: a rise before a decay, and first points that the instrument has distorted.
- `padding`: entries that are no measurements, such as −999 or unfilled channels.
- `spikes`: isolated values that their neighbours do not predict.
- `outliers`: padding and spikes together, as the verdict on a fit reports them.

The statistics that these rest on are in `rtr.core.series`.
"""
