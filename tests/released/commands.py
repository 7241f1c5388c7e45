"""The facts of the command line."""

from pydantic_core import to_jsonable_python


def command_facts(command, path="command imuatlas"):
    """Take a command or a group of them, as ``typer.main.get_command`` returns it."""
    facts = {path: {}}
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for parameter in command.params:
        fact = {"required": True} if parameter.required else {}
        if parameter.default is not None and not callable(parameter.default):
            fact["default"] = to_jsonable_python(parameter.default)
        if parameter.multiple or parameter.nargs == -1:
            fact["repeatable"] = True
        if parameter in arguments:  # Nobody types an argument's name.
            facts[f"{path} ({arguments.index(parameter)})"] = fact
            continue
        for flag in (*parameter.opts, *parameter.secondary_opts):
            facts[f"{path} {flag}"] = fact | {"takes value": not parameter.is_flag}
    for name, inner in getattr(command, "commands", {}).items():
        facts |= command_facts(inner, f"{path} {name}")
    return facts
