"""How requests travel from the browser to a callback, and results back.

The gate (gate.py, assets/gate.js)
    Dash discards a callback's response once a newer request is on its way, so during a drag of a slider it
    would draw nothing. The gate is a script that sends a callback one request at a time, and keeps only the
    newest of those that wait. A callback that gets its requests in this way is a gated callback.

Channels (`layouts.ids.Channel`)
    Each gated callback has a channel: three stores and a few other components. One round trip is:

    1. A control changes. A clientside callback (assets/requests.js) hands the gate a request, a dict.
    2. Once no earlier request is in flight, the gate writes it to the store `request`.
    3. That triggers the gated callback, which updates its outputs and writes a dict, the receipt, to the
       store `receipt`.
    4. The gate sends the next request. Unless the receipt is outdated or the user has cancelled, the gate
       also copies the receipt to the store `accepted`, which other callbacks can use as their input.

    Long work is a chain of short requests. If a receipt holds a dict `follow_up`, the gate sends the request
    again with those entries added. That gives progress and cancelling with no task queue, and any server
    process can answer any request.

Jobs (jobs.py)
    Paper and Sweep cut their work into pieces, one for each request. Compare cannot cut up a solve, so it
    solves in a background thread, a job, and each request of the chain waits a while for that job.

The time limit (`gate.guarded`, `rtr.core.watching`)
    Each request and each job works under the time limit. Its checkpoints also end the work of a closed tab.

Patches (patches.py)
    The browser stores checksums of the figures and texts that it shows, and sends them with each request.
    The response then holds only the traces and texts that differ, as `dash.Patch` objects.

Downloads (downloads.py, assets/images.js)
    The browser sends the figures that it shows, Python lays them out for export, and the browser renders
    them as images. Several images go back to Python, which packs them with the tables into a ZIP file.

errors.py turns exceptions into messages for the user, and web.py configures the Flask server.
"""
