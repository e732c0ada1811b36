"""The wiring: one module a page, from controls through rtr to figures."""
