"""The commands that hand out the course: ``notebooks``, ``html`` and ``serve``."""

import contextlib
import html
import http.client
import os
import re
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from nbformat import v4
from playwright.sync_api import expect

import bubblemodel as bm
from bubblemodel._course import files
from bubblemodel._explorer.page import explorer_page
from scripts import browser
from tests.strategies import command

expect.set_options(timeout=60_000)
AXE = Path(os.environ.get("AXE", browser.ROOT / "node_modules" / "axe-core" / "axe.min.js"))


@pytest.fixture(scope="module")
def export():
    return pytest.importorskip("bubblemodel._course.export", reason="needs the teach extra")


@pytest.fixture(scope="module")
def site(export, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, "-m", "bubblemodel", "html", folder], check=True)
    return folder


@pytest.fixture
def page(chromium):
    with browser.new_page(chromium) as page:
        yield page


def test_every_link_of_the_site_leads_to_a_page_and_a_heading(site):
    pages = {path: path.read_text("utf-8") for path in site.rglob("*.html")}
    for path, text in pages.items():
        for link in re.findall(r'<a [^>]*href="(?!https?:)([^"]+)"', text):
            file, _, anchor = unquote(link).partition("#")
            target = (path.parent / file).resolve() if file else path
            assert target in pages, (path.name, link)
            if anchor and target.name != "explorer.html":
                assert f'id="{anchor}"' in pages[target], (path.name, link)
    framed = set(site.glob("variants/*.html"))
    for path in set(pages) - framed - {site / "index.html"}:
        assert f'href="{path.relative_to(site).as_posix()}"' in pages[site / "index.html"]
    for path in framed:
        notebook = site / "notebooks" / f"{path.stem.rpartition('_')[0]}.html"
        assert f'<iframe src="../variants/{path.name}?embedded"' in pages[notebook]


def test_no_formula_is_left_with_latex_in_it(site):
    for path in site.rglob("*.html"):
        formulas = re.findall(r"<math.*?</math>", path.read_text("utf-8"), re.DOTALL)
        assert re.findall(r"\\\w*|&amp;", "".join(formulas)) == [], path.name


def test_next_links_pass_through_every_notebook(site):
    visited = ["00_explorer.html"]
    while found := re.search(
        r'href="([^"]+)" rel="next"', (site / "notebooks" / visited[-1]).read_text("utf-8")
    ):
        visited.append(found[1])
    assert visited == [
        f"{path.stem}.html" for path in sorted(browser.ROOT.glob("notebooks/*.ipynb"))
    ]


def test_the_exported_pages_need_no_network(site, page):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((site / "index.html").as_uri())
    page.get_by_role("link", name="Learn").click()
    page.frame_locator("iframe").first.get_by_text("This run has 3 bubbles").wait_for()
    page.get_by_role("link", name="Contents").first.click()
    page.locator('a[href$="02_deterministic.html"]').click()
    page.wait_for_url("**/02_deterministic.html")
    widths = page.eval_on_selector_all("img", "all => all.map(img => img.naturalWidth)")
    assert len(widths) >= 7
    assert min(widths) >= 900
    assert page.locator("math").count() > 20
    assert "$" not in page.inner_text("main")
    solution = page.locator(".solution > p").first
    assert not solution.is_visible()
    assert page.get_by_role("heading", name="Findings and limits").is_visible()
    page.locator(".solution > summary").first.click()
    assert solution.is_visible()
    assert [url for url in requests if url.startswith("http")] == []


def test_the_first_page_has_a_picture_and_hidden_code_stays_hidden(site, page):
    page.set_viewport_size({"width": 1366, "height": 660})
    page.goto((site / "index.html").as_uri())
    expect(page.get_by_alt_text("A simulated price")).to_be_in_viewport(ratio=1)
    shown = page.locator(".code pre:visible")
    page.locator('a[href$="01_derivation.html"]').click()
    expect(shown.first).to_contain_text("import sympy")  # the sliders' cell starts folded
    page.get_by_role("button", name="Hide code").click()
    expect(shown).to_have_count(0)
    page.goto(f"{(site / 'notebooks' / '02_deterministic.html').as_uri()}#closed_form")
    expect(shown).to_have_count(0)
    expect(page.get_by_alt_text("price against the formula")).to_be_in_viewport(ratio=1)
    page.locator(".code > summary").first.click()
    expect(shown).to_have_count(1)
    page.get_by_role("button", name="Show code").click()
    expect(shown).to_have_count(page.locator("main > .code").count())


@pytest.mark.skipif(not AXE.exists(), reason="no axe-core: run `npm ci`, or name it in $AXE")
def test_every_page_fits_a_phone_and_has_no_axe_violation(site, page):
    faults = []
    page.set_viewport_size({"width": 375, "height": 700})
    # Pages on a disk have no origin, and axe must be let into their frames.
    setting = "axe.configure({allowedOrigins: ['<unsafe_all_origins>']})"
    page.add_init_script(f"{AXE.read_text('utf-8')}\n{setting}")
    for path in sorted(site.rglob("*.html")):
        page.goto(path.as_uri())
        page.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")
        report = page.evaluate("axe.run({resultTypes: ['violations']})")
        assert report["passes"]
        faults += [(path.name, v["id"], v["nodes"][0]["html"]) for v in report["violations"]]
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            faults.append((path.name, "wider than the screen"))
    assert faults == []


def test_each_link_of_the_lesson_shows_what_is_bold_beside_it(site, page):
    page.goto((site / "docs" / "teaching.html").as_uri())
    steps = page.eval_on_selector_all(
        'main a[href*="../explorer.html#"]',
        """links => links.map(link => [
            link.href,
            [...link.closest("tr, p").querySelectorAll("strong")].map(bold => bold.innerText),
        ])""",
    )
    assert sum(len(promises) for _, promises in steps) >= 10
    for address, promises in steps:
        page.goto("about:blank")  # or the last step's words might still be there
        page.goto(address)
        browser.picture(page)
        expect(page.locator("#bad-link")).to_be_empty()
        for promise in promises:
            words = r"\s".join(map(re.escape, promise.split()))
            expect(page.locator("main")).to_contain_text(re.compile(rf"\s{words}(?!\w)"))


def test_the_worksheet_has_the_lessons_steps_and_links():
    lesson, sheet = (
        (browser.ROOT / "docs" / name).read_text("utf-8")
        for name in ("teaching.md", "worksheet.md")
    )
    step = re.compile(r"^(?:\| |\*\*)(\d+)\b", re.MULTILINE)
    assert step.findall(sheet) == step.findall(lesson) != []
    link = re.compile(r"\]\((\.\./.+?)\)")
    assert set(link.findall(sheet)) == set(link.findall(lesson.split("## Homework")[0]))


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_worksheet_prints_on_two_sides(site, paper, page):
    page.goto((site / "docs" / "worksheet.html").as_uri())
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2


def test_notebooks_without_solutions_keep_all_else_and_miss_no_name(tmp_path, capsys):
    command("notebooks", tmp_path, "--no-solutions")
    assert "older files" not in capsys.readouterr().out
    assert (tmp_path / "docs" / "worksheet.md").exists()
    assert not (tmp_path / "docs" / "teaching.md").exists()
    for path in browser.ROOT.glob("notebooks/[0-9][0-9]_*.ipynb"):
        copy = nbformat.read(tmp_path / "notebooks" / path.name, 4)
        nbformat.validate(copy)
        whole = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
        expected = re.sub(r"(?s)#### Solution\n.*?\n(?=###? )", "", whole)
        assert "\n".join(cell.source for cell in copy.cells) == expected != whole
    undefined = ["ruff", "check", "--isolated", "--no-cache", "--select", "F821", tmp_path]
    subprocess.run([sys.executable, "-m", *undefined], check=True)


def test_a_folder_that_had_solutions_loses_them_or_says_so(export, tmp_path, monkeypatch, capsys):
    with contextlib.closing(bm.explorer(Sceptical(), days=600)) as shown:
        output = v4.new_output("display_data", {"text/plain": ""})
        output.metadata = shown._repr_mimebundle_()[1]
    cells = [
        v4.new_markdown_cell("# One"),
        v4.new_markdown_cell("#### Solution", metadata={"jp-MarkdownHeadingCollapsed": True}),
        v4.new_code_cell("# A comment is no heading\nsecret", outputs=[output]),
    ]
    nbformat.write(v4.new_notebook(cells=cells), tmp_path / "one.ipynb")
    (tmp_path / "lesson.md").write_text("# The secret")
    stored = {Path("notebooks/one.ipynb"): "one.ipynb", files.LESSON: "lesson.md"}
    course = {place: tmp_path / name for place, name in stored.items()}
    monkeypatch.setattr(files, "course_files", lambda: course)

    for solutions, telling in (True, 4), (False, 0):
        export.export(tmp_path / "site", solutions)
        pages = [path.read_text("utf-8") for path in (tmp_path / "site").rglob("*.html")]
        assert sum("secret" in page or "Sceptical" in page for page in pages) == telling
        files.copy_course(tmp_path / "copy", solutions)
        assert ("may hold solutions" in capsys.readouterr().out) != solutions


class Sceptical(bm.Params):
    def herding(self, day, shock):
        return self.kappa / 2


def test_the_market_view_comes_alive_for_a_variant_too(export, tmp_path, monkeypatch, page):
    cells = [v4.new_markdown_cell("# Three explorers")]
    views = [(bm.Params(nu=2), "market"), (None, "phase"), (Sceptical(p=0.3), "market")]
    for params, view in views:
        shown = bm.explorer(params, days=600, seed=2**70, view=view)
        bundle = shown._repr_mimebundle_()
        metadata = bundle[1] if isinstance(bundle, tuple) else {}
        data = {"text/plain": repr(shown), "image/png": "AAAA"}
        output = v4.new_output("display_data", data, metadata=metadata)
        cells.append(v4.new_code_cell(outputs=[output]))
        shown.close()
    book = tmp_path / "notebooks" / "three.ipynb"
    book.parent.mkdir()
    nbformat.write(v4.new_notebook(cells=cells), book)
    monkeypatch.setattr(files, "course_files", lambda: {book.relative_to(tmp_path): book})
    export.export(tmp_path)

    page.goto(book.with_suffix(".html").as_uri())
    frames = page.locator("iframe").all()
    assert page.get_by_text("A still picture").count() == page.locator("img").count() == 1
    # A sceptical crowd's κ is halved, so it stays below p even at the end of its slider.
    wanted = {"bm.Params(nu=2)": "100% of days", "Sceptical(p=0.3)": " 0% of days"}
    for frame, (params, above) in zip(frames, wanted.items(), strict=True):
        frame.scroll_into_view_if_needed()
        live = frame.content_frame
        code = f"run = bm.simulate({params}, days=600, seed={2**70})"
        expect(live.locator("#code")).to_have_text(code)
        live.locator("#slider-kappa").press("End")
        expect(live.locator("#code")).to_contain_text("kappa=0.5")
        expect(live.locator(".bm-story")).to_contain_text(above)


@contextlib.contextmanager
def served(port):
    """Yield the line that ``serve`` prints, and the address in it."""
    serve = [sys.executable, "-m", "bubblemodel", "serve", "--no-browser", "--port", str(port)]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
        try:
            line = server.stdout.readline()
            yield line, urlsplit(re.search(r"http://\S+", line)[0])
        finally:
            server.terminate()


def get(address, path):
    with contextlib.closing(http.client.HTTPConnection(address.netloc, timeout=60)) as connection:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_serve_prints_its_real_port_and_serves_the_page_alone():
    with served(0) as (_, address):
        assert address.hostname == "127.0.0.1"
        assert get(address, "/") == get(address, "/explorer.html?a=1") == (200, explorer_page())
        assert get(address, "/pyproject.toml")[0] == 404


def test_serve_says_so_when_it_leaves_a_busy_port():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        with served(port) as (line, address):
            assert f"Port {port}: " in line
            assert address.port != port
            assert get(address, "/")[0] == 200


@pytest.mark.parametrize("installed", [True, False])
def test_copying_the_course_says_if_jupyterlab_is_missing(installed, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(files, "find_spec", lambda name: object() if installed else None)
    files.copy_course(tmp_path)
    assert ("pip install" in capsys.readouterr().out) != installed


def test_a_course_hands_out_its_tables_and_describes_its_pictures(export, tmp_path, monkeypatch):
    stored = tmp_path / "wheel"
    (stored / "notebooks" / "results").mkdir(parents=True)
    (stored / "notebooks" / "results" / "study.csv").write_text("runs\n3\n")
    picture = v4.new_output("display_data", {"image/png": "AAAA"})
    cell = v4.new_code_cell(outputs=[picture], metadata={"alt": 'A "boom" <then> a bust'})
    book = v4.new_notebook(cells=[v4.new_markdown_cell("# One"), cell])
    nbformat.write(book, stored / "notebooks" / "one.ipynb")
    monkeypatch.setattr(files, "__file__", stored / "files.py")

    files.copy_course(tmp_path / "copy")
    assert (tmp_path / "copy" / "notebooks" / "results" / "study.csv").read_text() == "runs\n3\n"
    export.export(tmp_path / "site")
    page = (tmp_path / "site" / "notebooks" / "one.html").read_text("utf-8")
    assert html.unescape(re.search(r"<img alt=(.*?) src=", page)[1])[1:-1] == cell.metadata.alt
