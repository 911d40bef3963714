"""Reading the dashboard's pages, and sending its forms as a browser would."""

import html
import re
from html.parser import HTMLParser

BROWSER = {"Accept": "text/html"}


def words(response, status=200):
    assert response.status_code == status, response.text[-1500:]
    return " ".join(html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]+>", " ", response.text)).split())


class _Form(HTMLParser):
    """The last form that edits."""

    def __init__(self):
        super().__init__()
        self.action, self.fields, self._is_open, self._textarea = None, {}, False, None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form" and given.get("action", "").startswith("/changes/"):
            self.action, self.fields, self._is_open = given["action"], {}, True
        elif tag == "input" and self._is_open:
            self.fields[given["name"]] = given.get("value") or ""
        elif tag == "textarea":
            self._textarea = given["name"]

    def handle_data(self, text):
        if self._textarea:
            self.fields[self._textarea], self._textarea = text.removeprefix("\n"), None

    def handle_endtag(self, tag):
        self._is_open &= tag != "form"


def fields(response):
    form = _Form()
    form.feed(response.text)
    return form.fields


def submit(client, response, changes=(), headers=BROWSER):
    """Sends the page's form, with some fields changed."""
    form = _Form()
    form.feed(response.text)
    assert set(dict(changes)) <= {*form.fields, "again"}, form.fields
    return client.post(form.action, data=form.fields | dict(changes), headers=headers, follow_redirects=True)


def edit(client, path, changes, **confirmation):
    """Opens a form, previews and confirms. Returns the words of the preview and of the page after it."""
    preview = submit(client, client.get(path), changes)
    return words(preview), words(submit(client, preview, confirmation))
