"""A user's own problems and methods, written in Python.

loading.py         runs the user's file, and collects the problems and methods that it defines
modules.py         gives the file a module that processes started by its code can import
registration.py    adds them to the registries that the dashboard and the command read
errors.py          one-line messages for errors in the user's input or code, with file and line
user_files.py      tells the user's source files from those of rtr and of libraries
name_clashes.py    lets the user's modules and the dashboard's have the same names

Code is loaded only from the command line or the environment, never on a browser's request.
"""

from rtr.problems.own.loading import load_from_environment

__all__ = ["load_from_environment"]
