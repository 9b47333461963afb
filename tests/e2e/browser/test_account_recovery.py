"""Invitations, forgotten passwords, lost phones and ordinary clicking, in Chromium."""

import base64
import re

import pytest
from playwright.sync_api import expect

from harness.actors import data
from harness.phone import app_code
from harness.process import free_port
from harness.servers import proxies
from harness.servers.mail_server import body, link_in
from support.pages import PHONE, allow, answer, click, inspect, inspect_layout, log_in, press, submit

FIRST, SECOND = "фіолетовий трамвай у снігу", "a kettle reads the timetable"


@pytest.fixture
def brand(new_page, folder):
    drawing = new_page()
    drawing.set_content("<b style='padding: 8px; color: #0a6b4f; font: bold 56px sans-serif'>✚ДМ</b>")
    drawing.locator("b").screenshot(path=folder / "logo.png")
    return {"MITHRIL_SERVICE_NAME": "Дніпровська медична мережа", "MITHRIL_LOGO": str(folder / "logo.png")}


@pytest.mark.parametrize("language", ["uk", "en"])
def test_an_invited_doctor_forgets_the_password_and_loses_the_phone(serve, mail, new_page, brand, language):
    own_brand = brand if language == "en" else {}
    _, demo = serve(**mail.settings(), **own_brand, MITHRIL_SUPPORT_URL="https://support.example")
    page, inbox = new_page(viewport=PHONE, locale=language), new_page(viewport=PHONE)
    email = "olena.kovalenko@clinic.example"

    def assert_has_logo(tab):
        assert tab.evaluate("[...document.images].map(one => one.naturalWidth > 0)") == [True] * bool(own_brand)

    def look(name):
        assert page.get_attribute("html", "lang") == language
        assert_has_logo(page)
        inspect(page, f"way-{language}-{name}")

    def read(name):
        sent = mail.next()
        html = body(sent, "html")
        for image in (part for part in sent.walk() if part["Content-ID"]):
            inline = f"data:{image.get_content_type()};base64,{base64.b64encode(image.get_content()).decode()}"
            html = html.replace(f"cid:{image['Content-ID'].strip('<>')}", inline)
        inbox.set_content(html)
        assert (sent["To"], inbox.get_attribute("html", "lang")) == (email, language) and "cid:" not in html
        assert "https://support.example" in body(sent, "plain")
        assert_has_logo(inbox)
        inspect_layout(inbox, f"way-{language}-mail-{name}")
        return sent

    def enrol():
        click(page, "[value=TOTP]")
        look("enrol")
        key = re.findall(r"secret=(\w+)", page.get_attribute("a[href^='otpauth:']", "href"))[0]
        submit(page, otp=app_code(key))
        look("recovery-codes")
        read("factor-changed")
        codes = page.inner_text("#recovery-codes").split()
        with page.expect_download() as download:
            page.click("a[download]")
        assert all(code in download.value.path().read_text() for code in codes)
        click(page, "[value=codes_saved]")
        return key, codes

    def reach_the_mis(state):
        click(page, "[value=allow]")
        assert answer(page)["state"] == state
        token = data(demo.exchange(answer(page)["code"]))["value"]
        assert demo.check(token).ok
        return token

    # All that an administrator does.
    user = {"email": email, "2fa_enable": True, "settings": {"language": language}}
    user_id = data(demo.admin("POST", "/users", {"user": user, "invite": True}))["id"]
    role = {"client_id": demo["CLINIC_ID"], "role_id": demo.id_of("role", "DOCTOR")}
    data(demo.admin("POST", f"/users/{user_id}/roles", {"user_role": role}))

    page.goto(link_in(read("invitation")))
    look("invited")
    submit(page, password="Olena.Kovalenko1", password_again="Olena.Kovalenko1")
    look("weak-password")
    submit(page, password=FIRST, password_again=FIRST)
    look("password-saved")
    read("password-changed")
    page.goto(demo.sign_in_link({"state": "first"}))
    look("sign-in")
    submit(page, email=email, password=FIRST)
    look("choose-factor")
    key, codes = enrol()
    token = reach_the_mis("first")

    page.goto(demo.sign_in_link({"state": "forgot"}))
    for _ in range(11):
        submit(page, email=email, password="what was it")
    expect(page.get_by_role("alert")).to_contain_text("10")
    look("locked")
    click(page, "a[href^='/recover']")
    look("recover")
    submit(page)
    look("link-sent")
    link = link_in(read("recovery"))
    page.goto(link)
    look("new-password")
    submit(page, password=SECOND, password_again=SECOND)
    look("back-at-sign-in")
    read("password-changed")
    assert demo.check(token).status_code == 401
    submit(page, password=SECOND)
    look("code")
    submit(page, otp=app_code(key, 30))
    reach_the_mis("forgot")
    page.goto(link)
    look("link-spent")

    page.goto(demo.sign_in_link({"state": "lost"}))
    submit(page, email=email, password=SECOND)
    click(page, "[value=lost_phone]")
    look("lost-phone")
    submit(page, otp=codes[0])
    look("new-phone")
    read("recovery-code-used")
    assert not set(codes) & set(enrol()[1])
    click(page, "[value=choose_factor]")
    click(page, "[value=renew_codes]")
    read("recovery-codes-renewed")
    click(page, "[value=codes_saved]")
    reach_the_mis("lost")

    for path, name in (("/", "home"), ("/no-such-page", "not-found"), ("/sign-in", "bad-link")):
        page.goto(demo["URL"] + path)
        look(name)
    page.goto(demo.sign_in_link({"client_id": demo["PHARMACY_ID"]}))
    submit(page, email=demo["DOCTOR_EMAIL"], password=demo["DOCTOR_PASSWORD"])
    look("no-role")


def test_the_demo_shows_its_mail(serve, new_page):
    server, demo = serve()
    server.wait_for(lambda: "/demo/mail" in server.output())
    page = new_page(viewport=PHONE)
    page.goto(f"{demo['URL']}/recover")
    submit(page, email=demo["DOCTOR_EMAIL"])
    server.wait_for(lambda: "token=" in page.goto(re.findall(r"http\S+/demo/mail", server.output())[0]).text())
    inspect(page, "demo-mail")
    click(page, "article a")
    submit(page, password=SECOND, password_again=SECOND)
    assert demo.login(password=SECOND).ok


def test_recovery_works_under_a_sub_path_and_behind_a_proxy_that_names_the_caller(serve, running, folder, mail, page):
    port = free_port()
    settings = {"MITHRIL_PUBLIC_URL": f"http://127.0.0.1:{port}/auth", "MITHRIL_TRUSTED_PROXIES": "127.0.0.1"}
    server, demo = serve(**mail.settings(), **settings)
    running(proxies.sub_path(folder, port, server))
    page.set_extra_http_headers({"X-Forwarded-For": "203.0.113.7"})
    page.goto(demo.sign_in_link())
    click(page, "text=Forgot your password?")
    submit(page, email=demo["DOCTOR_EMAIL"])
    page.goto(link_in(mail.next()))
    submit(page, password=SECOND, password_again=SECOND)
    submit(page, password=SECOND)
    press(page, "Allow")
    assert demo.exchange(answer(page)["code"]).ok
    event = data(demo.admin("GET", "/audit_events?action=user.recovered"))[0]
    assert event["address"] == "127.0.0.1" and "Chrome" in event["user_agent"]


def test_a_password_can_be_shown_and_the_offer_is_made_only_if_it_works(demo, new_page):
    page, without_script = new_page(), new_page(java_script_enabled=False)
    page.goto(demo.sign_in_link())
    page.fill("#password", demo["DOCTOR_PASSWORD"])
    page.get_by_label("Show password").check()
    expect(page.locator("#password")).to_have_attribute("type", "text")
    page.get_by_label("Show password").uncheck()
    expect(page.locator("#password")).to_have_attribute("type", "password")
    page.get_by_label("Show password").check()
    log_in(page, demo, button="Change password")
    page.get_by_label("Show password").check()
    expect(page.locator("[name^=password][type=text]")).to_have_count(2)
    without_script.goto(demo.sign_in_link())
    expect(without_script.get_by_label("Show password")).to_be_hidden()


@pytest.mark.parametrize("pause", [1, 5, 20, 60])
def test_double_clicks_lead_to_one_working_code(demo, page, pause):
    def double_click(selector):
        # The mouse clicks first, since a script that leaves its page may be cut off before it returns.
        click_again = """(button, pause) =>
            button.addEventListener("click", () => setTimeout(() => button.click(), pause), {once: true})"""
        page.locator(selector).evaluate(click_again, pause)
        page.click(selector)

    page.goto(demo.sign_in_link())
    page.fill("#email", demo["DOCTOR_EMAIL"])
    page.fill("#password", demo["DOCTOR_PASSWORD"])
    double_click("button[type=submit]")
    double_click("[value=allow]")
    expect(page.locator("#code")).to_be_visible()
    assert demo.exchange(answer(page)["code"]).ok
    for action in ("login.succeeded", "approval.granted"):
        assert len(data(demo.admin("GET", f"/audit_events?action={action}"))) == 1


def test_back_forward_and_reload_always_show_a_page_of_ours(demo, page):
    def heading_after(move):
        move()
        return page.get_by_role("heading", level=1).inner_text()

    page.goto(demo.sign_in_link())
    log_in(page, demo, password="a slip")
    assert heading_after(page.reload) == "Sign in"
    log_in(page, demo)
    press(page, "Set up or replace your second factor")
    moves = (page.reload, page.go_back, page.go_back, page.go_forward)
    assert [heading_after(move) for move in moves] == ["Second factor", "Allow access?", "Sign in", "Allow access?"]
    press(page, "Allow")
    code = answer(page)["code"]
    assert heading_after(page.go_back) == "Sign in"
    expect(page.get_by_role("status")).to_contain_text("is finished")
    assert demo.exchange(code).ok
    assert len(data(demo.admin("GET", "/audit_events?action=login.failed"))) == 1


def test_a_tab_whose_cookie_was_replaced_still_signs_in(demo, page):
    page.goto(demo.sign_in_link())
    page.context.clear_cookies()
    page.context.new_page().goto(demo.sign_in_link())
    log_in(page, demo)
    press(page, "Allow")
    assert "code" in answer(page)


def test_a_doctors_own_browser_gets_past_a_strangers_lock_after_a_restart(demo, new_page):
    own = new_page()
    allow(own, demo, demo.sign_in_link())
    lasting = [cookie for cookie in own.context.cookies() if cookie["expires"] > 0]
    assert [(cookie["name"], cookie["httpOnly"]) for cookie in lasting] == [("mithril_device", True)]
    for _ in range(10):
        demo.login(password="a guess")
    assert demo.login().json()["error"]["reason"] == "too_many_logins"
    assert "code=" in allow(new_page(storage_state={"cookies": lasting}), demo, demo.sign_in_link())
