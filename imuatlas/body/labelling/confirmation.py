"""Tell the user what was made of the markers, or ask them to confirm it."""

import json
import re
from collections.abc import Mapping

from imuatlas.body.labelling.roles import Labelling
from imuatlas.body.landmarks import IGNORE, landmarks
from imuatlas.errors import Notice, UnconfirmedRolesError

_MAX_LISTED = 8


def roles_as_toml(roles: Mapping[str, str]) -> str:
    """Return the line that gives a manifest's recording these roles."""

    def key(name: str) -> str:
        quoted = json.dumps(name, ensure_ascii=False).replace("\x7f", "\\u007f")
        return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else quoted

    pairs = ", ".join(f'{key(name)} = "{role}"' for name, role in roles.items())
    return f"marker_roles = {{ {pairs} }}"


def ask_to_confirm(
    source: str, labelling: Labelling, chosen: Mapping[str, str]
) -> UnconfirmedRolesError:
    """Return the error that proposes the roles, together with those that the user has chosen."""
    roles = {**chosen, **labelling.roles}
    cause = f"The markers were recognised by their motion, but {', and '.join(labelling.doubts)}."
    remedy = (
        "Confirm or correct them on the recording's page, or add this line to the recording in a "
        f"manifest:\n{roles_as_toml(roles)}"
    )
    return UnconfirmedRolesError(source, cause, remedy, roles)


def labelling_notices(labelling: Labelling) -> list[Notice]:
    """Return a notice for the names that were overruled, and one for the roles that were added."""
    notices = []
    remedy = "Confirm or correct this on the recording's page or with marker_roles."
    changed = [
        f"{name} is {_words(labelling.roles[name])}"
        for name in sorted(labelling.overruled, key=lambda name: labelling.roles[name] == IGNORE)
    ]
    if changed:
        message = f"The motion of some markers contradicts their names: {_listed(changed)}."
        notices.append(Notice(code="markers-relabelled", message=message, remedy=remedy))
    added = [
        f"{name} is {_words(role)}"
        for name, role in sorted(labelling.roles.items(), key=lambda i: i[1] not in landmarks())
        if name not in labelling.overruled and role != IGNORE
    ]
    if added:
        message = f"Some markers were recognised by their motion and position: {_listed(added)}."
        notices.append(Notice(code="markers-inferred", message=message, remedy=remedy))
    return notices


def _words(role: str) -> str:
    if role == IGNORE:
        return "not used"
    return f"the {role.replace('_', ' ')}" if role in landmarks() else f"on the {role}"


def _listed(clauses: list[str]) -> str:
    more = len(clauses) - _MAX_LISTED
    return ", ".join(clauses[:_MAX_LISTED]) + (f", and {more} more" if more > 0 else "")
