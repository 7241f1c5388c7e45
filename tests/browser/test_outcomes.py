"""Stride length and the other outcomes on the first page, in Chromium against the real server."""

from playwright.sync_api import expect

from imuatlas import open_atlas
from tests.browser.driving import drawn, review


def test_a_designer_asks_for_stride_length_and_then_for_several_outcomes(page, server):
    drawn(page, lambda: page.goto(server.address))
    drawn(page, lambda: page.get_by_label("Measure", exact=True).select_option("stride_length"))
    best = open_atlas().recommend(outcome="stride_length").sites[0]
    answer = page.get_by_role("region", name="Recommendation")
    expect(answer).to_contain_text(f"Expect an error of {100 * best.expected:.1f} cm")
    expect(answer).to_contain_text(
        f"were {100 * best.real[0].error:.1f} cm off for a straight stride"
    )
    expect(page.get_by_role("img", name="Bland-Altman plot")).to_contain_text("upper limit")

    card = page.get_by_role("region", name="Several outcomes at once")

    def enter(label, value):
        card.get_by_label(label).fill(value)
        card.get_by_label(label).press("Enter")

    drawn(page, lambda: enter("Stride length, cm", "4"))
    drawn(page, lambda: enter("Event timing, ms", "18"))
    drawn(page, page.reload)
    found = open_atlas().sites_within({"event_timing": 18, "stride_length": 0.04})
    expect(card.get_by_role("row")).to_have_count(len(found.segments) + 1)
    expect(card).to_contain_text(found.segments[0].extent_words)
    review(page, "atlas-stride-length", on_phone=True)

    drawn(page, lambda: enter("Event timing, ms", "1"))
    expect(card).to_contain_text("No site has event timing within 1 ms")
    drawn(page, page.go_back)
    expect(card.get_by_label("Event timing, ms")).to_have_value("18")

    for choice in ("Running", "Low-cost"):
        drawn(page, page.get_by_role("radio", name=choice).click)
    expect(answer).to_contain_text("The sensor clips on the shoe. With a range of")
    drawn(page, page.get_by_role("radio", name="Gyroscope").click)
    expect(answer).to_contain_text("No allowed method works on the shank")
