"""Settings for gunicorn, with which Compare counts no solve as slow.

Compare shows a slow solve's progress, which takes more requests, and does not solve during a drag. Without
these settings, the speed of the machine would decide which of the two behaviours a test sees.
"""


def post_fork(server, worker):
    from callbacks.compare import results

    results._SLOW_SECONDS += 600
