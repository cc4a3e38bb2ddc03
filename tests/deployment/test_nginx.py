"""The configuration that ships, in real nginx: TLS, a path prefix and sign-in, driven in Chromium."""

import requests
import trustme
from playwright.sync_api import expect

from tests.browser.visitor import Visitor, chromium
from tests.city import city_csv
from tests.deployment.services import Server, free_port, program
from tests.site import CHECKOUT, Site


def nginx(folder, upstream, plain_port=None):
    port, certificate = free_port(), trustme.CA().issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(folder / "certificate.pem")
    certificate.private_key_pem.write_to_path(folder / "key.pem")
    text = (CHECKOUT / "deploy" / "nginx.conf").read_text()
    here = {
        "listen 80": f"listen 127.0.0.1:{plain_port or free_port()}",
        "listen 443": f"listen 127.0.0.1:{port}",
        "http://127.0.0.1:8050": upstream,
        "/etc/ssl/icpp": str(folder),
        "/var/log/nginx": str(folder),
    }
    for shipped, local in here.items():
        assert shipped in text
        text = text.replace(shipped, local)
    scratch = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    main = (
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off; {scratch}\n{text}\n}}"
    )
    (folder / "nginx.conf").write_text(main)
    return Server(port, [program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"])


def test_sign_in_upload_view_and_download_behind_nginx(tmp_path):
    with (
        Site(tmp_path, url_prefix="/icpp/", trusted_proxies=("127.0.0.1",)) as site,
        nginx(tmp_path, site.url.removesuffix("/icpp")) as proxy,
        chromium(ignore_https_errors=True) as browser,
    ):
        fit, page = site.fit("plain"), browser.new_page()
        visitor = Visitor(page, f"https://127.0.0.1:{proxy.port}/icpp")
        page.goto(f"{visitor.url}/fits/{fit}/export")
        page.get_by_label("Name").fill("admin")
        page.get_by_label("Password").fill(site.server.wait_for(r"password: (\S+)")[1])
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_url("**/export")
        assert {(cookie["secure"], cookie["path"]) for cookie in browser.cookies()} == {(True, "/icpp/")}

        with page.expect_download() as download:
            page.get_by_role("link", name="CSV: Each day's count").click()
        assert len(download.value.path().read_text(encoding="utf-8-sig").splitlines()) == 61
        visitor.click("Components", "link")
        expect(page.locator(".js-plotly-plot .main-svg").first).to_be_visible()
        visitor.click("Datasets", "link")
        visitor.upload("Choose a file", ("private-name.csv", city_csv(n_days=12)))
        expect(page.get_by_role("link", name="Continue to the overview")).to_be_visible()
        page.get_by_role("button", name="Sign out").click()
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
        assert not visitor.faults
        assert not site.new_faults()
    assert "private-name" not in (tmp_path / "icpp.log").read_text() + site.server.log.read_text()


def test_the_redirect_to_tls_logs_no_query(tmp_path):
    plain_port = free_port()
    with nginx(tmp_path, f"http://127.0.0.1:{free_port()}", plain_port):
        answer = requests.get(f"http://127.0.0.1:{plain_port}/icpp/map?place=private", allow_redirects=False)
    assert answer.status_code == 301
    assert "GET /icpp/map 301" in (tmp_path / "icpp.log").read_text()
