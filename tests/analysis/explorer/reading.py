"""Reading a page's text."""


def number(text):
    return float(text.strip("▼▲ %").replace(",", ""))


def size_shown(page):
    return number(page.inner_text("#details .size").split()[0])


def cells(page, rows):
    return page.eval_on_selector_all(
        rows, "rows => rows.map(r => [...r.cells].map(c => c.textContent))"
    )
