"""Links, Back, reload, typed input, touch and the keyboard, in headless Chromium."""

import pytest

UPPER, MIDDLE, SIDE, TOWN = "<b>upper</b>", "middle", "side stream", "town"


@pytest.fixture
def page(visit, river):
    return visit(river.folder)


def chosen(page):
    """What the controls say is chosen, and the heading of the answer under them."""
    controls = page.locator(".pair option:checked").all_text_contents()
    return *controls, page.inner_text("#details h3").split(" Main")[0].strip()


def everything(page):
    """All the text that is shown, and the value of every control."""
    values = "all => all.map(control => [control.value, control.checked])"
    return page.inner_text("body"), page.locator("input, select").evaluate_all(values)


def is_in_view(page, selector):
    box = page.locator(selector).bounding_box()
    return 0 <= box["y"] <= page.viewport_size["height"] - box["height"]


def dot(page, number):
    box = page.locator(".node circle").nth(number).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_back_and_forward_retrace_the_choices_also_from_another_page(page, river):
    page.select_option("#first", label=MIDDLE)
    page.select_option("#second", label=SIDE)
    page.go_back()
    assert chosen(page) == (MIDDLE, "(none)", MIDDLE)
    page.go_forward()
    page.goto((river.folder / "graph.svg").as_uri())
    page.go_back()
    assert chosen(page) == (MIDDLE, SIDE, f"{MIDDLE} and {SIDE}")
    page.go_back()
    page.go_back()
    assert chosen(page) == (TOWN, "(none)", TOWN)


def test_a_reload_and_a_copied_link_show_just_what_was_shown(page, visit, river):
    start = everything(page)
    page.click("#switch-view")
    page.fill("#least-probability", "0.7")
    for fold in "events", "what-if", "edge-section":
        page.click(f"#{fold} summary")
    page.locator(".events button").nth(2).click()
    page.select_option("#what-if-source", label=MIDDLE)
    page.fill("#what-if-amount", "12.5")
    page.get_by_role("button", name="Probability").first.click()
    shown = everything(page)
    assert shown != start
    page.reload()
    assert everything(page) == shown
    assert everything(visit(river.folder, page.evaluate("location.hash"))) == shown


def test_a_damaged_address_still_gives_a_page(visit, river):
    address = "#variable=Ulm&with=&lag=x&event=1&change=z&by=%&edges=99&hill=?&open=,&section=no"
    page = visit(river.folder, address)
    assert chosen(page) == (TOWN, "(none)", TOWN)
    assert "names “Ulm”, which is not in this report" in page.inner_text("#details")


def test_choosing_a_variable_after_an_edge_ends_the_comparison(page):
    page.get_by_role("link", name="Edges").click()
    page.locator("#edges tbody tr td:nth-child(2)").first.click()
    assert chosen(page) == (UPPER, MIDDLE, f"{UPPER} → {MIDDLE}")
    assert is_in_view(page, "#details h3")
    page.select_option("#first", label=TOWN)
    assert chosen(page) == (TOWN, "(none)", TOWN)


def test_the_what_if_answers_only_a_number_that_makes_sense(visit, river):
    page = visit(river.folder, "#open=what-if")
    outcome, message = page.locator("#what-if-outcome"), page.locator("#what-if-message")

    page.fill("#what-if-amount", "")
    page.keyboard.type("500 m3/s")
    assert page.input_value("#what-if-amount") == "500 m3/s"
    assert "Type a number alone" in message.inner_text()

    for texts, is_answered, words in [
        (["", "abc", "1,5", "0x1"], False, "Type a number alone"),
        (["1e308", "1e999"], False, "That is too far beyond the record"),
        (["5000"], True, "That is far beyond the record"),
        ([" -1.5", "0"], True, ""),
    ]:
        for text in texts:
            page.fill("#what-if-amount", text)
            assert bool(outcome.inner_text()) == is_answered
            assert message.text_content()[: len(words) or None] == words


def test_the_keyboard_keeps_its_place(page):
    def focused():
        return page.evaluate("document.activeElement.innerText").split(" Main")[0]

    page.locator("#details").get_by_role("link", name=MIDDLE).first.press("Enter")
    assert focused() == MIDDLE
    page.keyboard.press("Tab")
    assert focused() == UPPER
    page.press("#events summary", "Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert focused() == page.inner_text(".events [aria-pressed=true]")
    page.press("#first", "ArrowDown")
    assert page.evaluate("document.activeElement.id") == "first"
    assert chosen(page)[0] == SIDE
    page.get_by_role("link", name="Senders and receivers").press("Enter")
    assert focused().startswith("Who sends")
    assert page.is_visible("#senders")


def test_the_graph_stays_beside_a_long_panel_and_lets_the_wheel_scroll(visit, river):
    page = visit(river.folder, "#open=origins,events,levels,what-if")
    page.mouse.click(*dot(page, 3))
    page.mouse.wheel(0, 600)
    page.wait_for_function("() => scrollY >= 600")
    assert is_in_view(page, "#explorer > div")


def test_a_tap_chooses_the_nearest_variable_and_a_swipe_scrolls_the_page(visit, river):
    page = visit(river.folder, phone=True)
    # The side stream and the town lie so close that a finger covers both.
    for number, name, beside in (2, SIDE, -6), (3, TOWN, 6), (1, MIDDLE, 20):
        page.locator("#graph").scroll_into_view_if_needed()
        x, y = dot(page, number)
        page.touchscreen.tap(x + beside, y)
        assert chosen(page)[0] == name
        assert is_in_view(page, "#details h3")

    page.evaluate("graph.scrollIntoView()")
    before, touch = page.evaluate("scrollY"), page.context.new_cdp_session(page)
    for kind, y in ("Start", 300), ("Move", 270), ("Move", 150), ("End", None):
        points = [] if y is None else [{"x": 60, "y": y}]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    page.wait_for_function("before => scrollY > before + 50", arg=before)
    assert chosen(page)[0] == MIDDLE


def test_every_name_is_legible_and_inside_the_frame_on_a_phone(visit, river):
    page = visit(river.folder, "#open=edge-section,roles,dependence,tails,repeat", phone=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    for _ in "map", "diagram":
        frame, labels = page.locator("#graph").bounding_box(), page.locator(".node text:visible")
        sizes = labels.evaluate_all(
            "all => all.map(t => parseFloat(getComputedStyle(t).fontSize) * t.getScreenCTM().a)"
        )
        assert len(sizes) == 4
        assert min(sizes) >= 10.5
        for box in (label.bounding_box() for label in labels.all()):
            for start, size in ("x", "width"), ("y", "height"):
                assert 0 <= box[start] - frame[start] <= frame[size] - box[size]
        page.tap("#switch-view")
