"""The kinds of job: one module for each, listed in `registry`.

A kind's module holds a `definition.JobDefinition`, from which its request, tasks, files and routes
follow. The web server and the worker's child processes both import these modules, so none of them
imports the web framework, the database or the queue.
"""
