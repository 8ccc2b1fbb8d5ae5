"""What only a browser enforces on the way to the provider and back: form-action, SameSite and Sec-Fetch."""

import re

import pyotp
from accessibility import assert_accessible
from clients import PASSWORD
from clinics import add_account
from oidc_provider_mock import run_server_in_thread
from playwright.sync_api import expect
from running import serving
from waiting import patient

from glucoscope.data.store import Role
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def expect_heading(page, name):
    expect(page.get_by_role("heading", level=1, name=name, exact=True)).to_be_visible()


def give_password(page):
    expect_heading(page, "Sign in")
    page.get_by_label("Name or email address").fill("admin")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")


def open_card(page, title):
    page.get_by_text(title).click()
    page.locator("details", has_text=title).get_by_label("Your password").fill(PASSWORD)
    page.keyboard.press("Enter")


def authorize(page):
    page.get_by_placeholder("sub").fill("subject-1")
    press(page, "Authorize")
    expect_heading(page, "Account")


def test_an_account_adds_codes_and_single_sign_on_and_signs_in_with_each(browser, tmp_path):
    add_account(Workspace(Settings(tmp_path / "data", mode=DeploymentMode.CLINIC)), "admin", Role.ADMINISTRATOR)
    with run_server_in_thread() as provider, browser.new_context() as context:
        oidc = {"ISSUER": f"http://localhost:{provider.server_port}", "CLIENT_ID": "app", "CLIENT_SECRET": "secret"}
        variables = {f"GLUCOSCOPE_OIDC_{name}": value for name, value in oidc.items()}
        with serving(tmp_path / "data", GLUCOSCOPE_MODE="clinic", **variables) as url:
            # The mock's page names a stylesheet on another host.
            context.route(re.compile("^https:"), lambda route: route.abort())
            page = patient(context.new_page())
            page.goto(f"{url}/account")
            assert_accessible(page)
            give_password(page)
            open_card(page, "One-time codes: off")
            app = pyotp.TOTP(page.locator(".one-time").inner_text().replace(" ", ""))
            assert_accessible(page)
            page.get_by_label("Code from the app").fill(app.now())
            page.keyboard.press("Enter")
            spare = page.locator(".one-time div").first.inner_text()
            open_card(page, "Single sign-on: not connected")
            page.get_by_role("link", name="Continue to single sign-on").click()
            authorize(page)
            expect(page.get_by_text("Single sign-on: connected")).to_be_visible()

            context.clear_cookies()
            page.goto(f"{url}/account")
            press(page, "Use single sign-on")
            authorize(page)

            press(page, "Sign out")
            give_password(page)
            expect_heading(page, "One-time code")
            assert_accessible(page)
            page.get_by_label("or a spare code").fill(spare)
            press(page, "Sign in")
            expect(page.get_by_role("button", name="Sign out")).to_be_visible()
            page.close()
