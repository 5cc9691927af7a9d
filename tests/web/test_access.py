import re

import pytest
from fastapi.routing import iter_route_contexts
from sqlalchemy import select

from app.store import tables
from app.studies import accounts
from tests.support.api import Api
from tests.support.pages import Page

PASSWORD = "correct horse battery"
PUBLIC = {
    "/",
    "/docs",
    "/help",
    "/help/{name:path}",
    "/p/{secret}",
    "/p/{secret}/report",
    "/p/{secret}/{number:int}/charts/{name}.svg",
    "/healthz",
    "/readyz",
    "/openapi.json",
    "/static",
    "/static/swagger",
    "/login",
    "/login/{secret}",
    "/images/{image_id}",
    "/colours/{code}.css",
    "/s/{study_id}",
    "/s/{study_id}/",
    "/s/{study_id}/p/{token}",
    "/api/v1/studies/{study_id}/participants",
}
PARTICIPANTS_OWN = {"/api/v1/me", "/api/v1/me/answers"}


def routes(http, study):
    """Every route that is not public, as (method, template, path)."""
    for route in iter_route_contexts(http.api.routes):
        if route.path not in PUBLIC:
            path = re.sub(r"{[^}]+}", "p1", route.path.replace("/studies/{study_id}", study))
            yield from ((method, route.path, path) for method in route.methods)


def researcher(http, name, read_only=False):
    accounts.add_user(http.backend, name, PASSWORD)
    return Api(http, accounts.new_token(http.backend, accounts.named(http.backend, name), "test", read_only))


def sign_in(http, name, password=PASSWORD):
    return Page.get(http, "/login").press("Sign in", name=name, password=password)


def test_no_route_is_open_unless_it_is_listed_as_public(api, http):
    study = api.launch()
    person = api.join(study)
    assert {route.path for route in iter_route_contexts(http.api.routes)} >= PUBLIC
    walked = list(routes(http, study))
    assert len(walked) > 70
    for method, template, path in walked:
        for token in (None, "wrong") if template in PARTICIPANTS_OWN else (None, "wrong", person["token"]):
            headers = {"Authorization": f"Bearer {token}", "Cookie": f"choicelab_session={token}"} if token else {}
            reply = http.request(method, path, headers=headers, json={"question": "p1q1", "choice": "a"})
            sent_to_sign_in = reply.status_code == 303 and reply.headers["location"].startswith("/login")
            assert reply.status_code == 401 or sent_to_sign_in, (method, template, token)


def test_a_study_is_invisible_to_other_researchers_until_it_is_shared(api, http):
    study, other = api.launch(), researcher(http, "ada")
    api.join(study)
    csrf = sign_in(http, "ada").field("csrf")
    for method, template, path in routes(http, study):
        if "/studies/{study_id}" in template:
            headers = {"Authorization": f"Bearer {other.token}"}
            body = {"data": {"csrf": csrf}} if path.startswith("/admin") else {}
            assert http.request(method, path, headers=headers, **body).status_code == 404, (method, template)
    assert other.get("/studies") == []
    api.call("PUT", f"{study}/shares/Ada")
    assert other.post(f"{study}/pause")["status"] == "paused"
    assert other.send("DELETE", study).status_code == other.send("PUT", f"{study}/shares/ada").status_code == 403
    api.call("DELETE", f"{study}/shares/ada")
    assert other.send("GET", study).status_code == 404


def test_a_read_only_token_changes_nothing(api, http):
    study, reader = api.crowd(), researcher(http, "ada", read_only=True)
    api.call("PUT", f"{study}/shares/ada")
    for method, template, path in routes(http, study):
        only_reads = method == "GET" or path.endswith(("/predict", "/market"))
        if path.startswith("/api") and not only_reads and template not in PARTICIPANTS_OWN:
            assert reader.send(method, path.removeprefix("/api/v1")).status_code == 403, (method, template)
    assert reader.results(study)["answers"] == 0
    assert reader.predict(study, [["a", "b"]])[0]["choice"] is None


def test_every_admin_form_needs_its_csrf_token(api, http, admin):
    study, csrf = api.launch(), admin().field("csrf")
    for method, template, path in routes(http, study):
        if method == "POST" and path.startswith("/admin"):
            assert http.post(path, data={"csrf": "guess"}).status_code == 403, template
    elsewhere = {"Sec-Fetch-Site": "cross-site"}
    assert http.post(f"/admin{study}/status/close", data={"csrf": csrf}, headers=elsewhere).status_code == 403
    assert http.post("/login", data={"name": "admin"}, headers=elsewhere).status_code == 403
    assert api.get(study)["status"] == "open"


def test_a_sign_in_link_works_once_and_signing_out_ends_the_session(http):
    link = accounts.new_link(http.backend, accounts.first_account(http.backend))
    home = Page.get(http, link)
    session = http.cookies["choicelab_session"]
    assert "Try a sample study" in home.text
    home.press("Sign out")
    assert "has been used" in Page.get(http, link).text
    assert http.get("/admin", headers={"Cookie": f"choicelab_session={session}"}).status_code == 303


def test_secrets_are_stored_hashed_and_a_token_can_be_revoked(http, admin):
    admin("/account").press("Set password", password=PASSWORD)
    token = re.search(r'value="(cl_[\w-]+)"', admin("/account").press("Create token", name="R").html)[1]
    with http.backend.db.read() as tx:
        stored = repr([tx.execute(select(table)).all() for table in (tables.users, tables.credentials)])
    assert "$argon2id$" in stored
    assert not any(secret in stored for secret in (PASSWORD, token, http.cookies["choicelab_session"]))
    assert Api(http, token).get("/studies") == []
    admin("/account").press("Revoke")
    assert Api(http, token).send("GET", "/studies").status_code == 401


def test_signing_in_leads_on_to_the_whole_address(http):
    researcher(http, "ada")
    form = Page.get(http, "/admin?search=tea%26cake&status=draft")
    arrived = form.press("Sign in", name="ada", password=PASSWORD)
    assert dict(arrived.reply.url.params) == {"search": "tea&cake", "status": "draft"}


def test_sign_in_is_throttled_and_never_leads_off_the_site(http):
    researcher(http, "ada")
    sent = http.post("/login", data={"name": " Ada", "password": PASSWORD, "next": "//evil.example"})
    assert sent.headers["location"] == "/admin"
    statuses = [sign_in(http, "ada", "a wrong guess").reply.status_code for _ in range(9)]
    assert statuses == [401] * 8 + [429]
    assert sign_in(http, "ada").reply.status_code == 429


def test_an_administrator_invites_and_disables_a_researcher(http, admin):
    link = re.search(
        r'value="(http://testserver/login/[\w-]+)"', admin("/users").press("Add and get their link", name="ada").html
    )[1]
    token = accounts.new_token(http.backend, accounts.named(http.backend, "ada"), "test", False)
    admin("/users").press("Disable")
    assert Api(http, token).send("GET", "/studies").status_code == 401
    assert http.get(link).status_code == 401
    admin("/users").press("Enable")
    reset = re.search(r'value="(http://testserver/login/[\w-]+)"', admin("/users").press("Reset password").html)[1]
    assert "Set a password" in Page.get(http, reset).text
    assert admin("/users").reply.status_code == 403


def test_only_participant_pages_can_be_framed_and_none_sends_a_referrer(api, http, admin):
    study = api.launch()
    for path in (api.get(study)["participant_url"], "/admin", f"/admin{study}/preview", "/login", "/docs", "/nothing"):
        headers = http.get(path).headers
        policy = headers["content-security-policy"]
        framers = "'self'" if path.endswith("/preview") else "'none'"
        assert (f"frame-ancestors {framers}" in policy) == ("/s/" not in path) == ("x-frame-options" in headers)
        assert (policy.startswith("default-src 'none'"), "unsafe" in policy) == (True, False)
        assert headers["referrer-policy"] == "no-referrer"


@pytest.mark.parametrize("strips", [True, False])
def test_links_and_cookies_follow_the_public_address(serve, strips):
    http = serve(public_url="https://lab.example/choices/")
    prefix = "" if strips else "/choices"
    reply = http.get(prefix + accounts.new_link(http.backend, accounts.first_account(http.backend)))
    assert reply.headers["location"] == "/choices/admin"
    assert all(part in reply.headers["set-cookie"] for part in ("Path=/choices/admin", "Secure", "HttpOnly"))
    assert http.get(f"{prefix}/static/base.css").status_code == 200
    api = Api(http)
    assert api.get(api.draft())["participant_url"].startswith("https://lab.example/choices/s/")
