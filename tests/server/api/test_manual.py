"""The manual's pages, and the links between them."""

import re

from imuatlas_server.manual.pages import docs_folder, has_page, render, sources


def test_every_link_leads_to_a_page_a_heading_or_a_picture():
    broken = []
    for name in (*sources(), "python"):
        article = render(name).partition("<article>")[2]
        for link in re.findall(r'<(?:a href|img src)="([^"]+)"', article):
            target, _, heading = link.partition("#")
            if "://" in link or (docs_folder() / link).is_file():
                continue
            if not has_page(target := target or name) or (
                heading and f'id="{heading}"' not in render(target)
            ):
                broken.append((name, link))
    assert broken == []


def test_the_python_reference_has_signatures_parameters_and_examples():
    page = render("python")
    assert "run_study(spec, out, *, cache=None, progress=silent, own_detectors=None)" in page
    assert "<code>out : str or Path</code>" in page
    assert "doctest" not in page
