"""An administrator at the console."""

from playwright.sync_api import expect

from support.pages import log_in, press

DESK = {"width": 1280, "height": 800}
SAVED = "The change is saved."


class Administrator:
    def __init__(self, demo, page, user):
        self.demo, self.page, self.user = demo, page, user
        self.open("")
        self.sign_in()

    def sign_in(self):
        log_in(self.page, self.demo, self.user)

    def open(self, path):
        self.page.goto(f"{self.demo['URL']}/console{path.format_map(self.demo)}")

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def scope(self, name):
        self.page.locator("details:not([open])", has=self.field(name)).locator("summary").click()
        return self.field(name)

    def press(self, button, then):
        press(self.page, button)
        expect(self.page.get_by_role("main")).to_contain_text(then)

    def warning(self):
        return self.page.locator("section.warning")
