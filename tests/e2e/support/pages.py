"""What a person does on the sign-in pages."""

from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

from harness.process import ROOT

AXE = ROOT / "tests/e2e/node_modules/axe-core/axe.min.js"
SCREENSHOTS = ROOT / "target/screenshots"
PHONE = {"width": 360, "height": 700}


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("main").get_by_role("link", name=name, exact=True).first.click()


def click(page, selector):
    with page.expect_navigation():
        page.click(selector)


def submit(page, **fields):
    for name, value in fields.items():
        page.fill(f"[name={name}]", value)
    click(page, "button[type=submit]")


def log_in(page, demo, user="DOCTOR", password=None, button="Sign in"):
    page.fill("[name=email]", demo[f"{user}_EMAIL"])
    page.fill("[name=password]", password or demo[f"{user}_PASSWORD"])
    press(page, button)


def allow(page, demo, link):
    """Returns the URL that the browser ends on."""
    page.goto(link)
    log_in(page, demo)
    press(page, "Allow")
    return page.url


def answer(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def by_name(url):
    """Browsers allow no passkeys at an IP address."""
    return url.replace("//127.0.0.1", "//localhost", 1)


class Authenticator:
    """Chromium's virtual one, for this page."""

    def __init__(self, page, **differences):
        usual = {"protocol": "ctap2", "transport": "internal", "hasResidentKey": True, "hasUserVerification": True}
        options = usual | {"isUserVerified": True, "automaticPresenceSimulation": False} | differences
        self.page, self.devtools = page, page.context.new_cdp_session(page)
        self.devtools.send("WebAuthn.enable")
        self.id = self.devtools.send("WebAuthn.addVirtualAuthenticator", {"options": options})

    @contextmanager
    def touched(self):
        # Autofill must have asked already, or it would take the touch that is meant for a button.
        self.page.wait_for_load_state("networkidle")
        self.devtools.send("WebAuthn.setAutomaticPresenceSimulation", self.id | {"enabled": True})
        yield
        self.devtools.send("WebAuthn.setAutomaticPresenceSimulation", self.id | {"enabled": False})

    def verifies_user(self, succeeds):
        self.devtools.send("WebAuthn.setUserVerified", self.id | {"isUserVerified": succeeds})

    def enrol(self, demo, user="DOCTOR"):
        """Ends on the account page."""
        self.page.goto(by_name(f"{demo['URL']}/account/passkeys"))
        log_in(self.page, demo, user)
        with self.touched():
            press(self.page, "Create the passkey")
        press(self.page, "I have saved them")


def inspect(page, name):
    """Checks that the page is accessible, fits its window and loads nothing from elsewhere; saves its picture."""
    assert page.evaluate("performance.getEntriesByType('resource').every(one => one.name.startsWith(origin))")
    assert page.evaluate("document.styleSheets[0].cssRules.length") > 0
    inspect_layout(page, name)


def inspect_layout(page, name):
    page.screenshot(path=SCREENSHOTS / f"{name}.png", full_page=True)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.evaluate(AXE.read_text())
    violations = page.evaluate("axe.run({preload: false})")["violations"]
    assert [(one["id"], one["nodes"][0]["html"]) for one in violations] == []
