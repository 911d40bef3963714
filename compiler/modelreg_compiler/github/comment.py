"""One pull request comment, kept up to date."""

from .api import RepositoryApi


class PullRequest:
    def __init__(self, api_url: str, repository: str, number: int, token: str) -> None:
        self._api = RepositoryApi(api_url, repository, token)
        self._comments = f"issues/{number}/comments"

    def keep_comment(self, marker: str, text: str, create: bool) -> None:
        """Update the comment that starts with `marker`, a bot's before a person's; else post one if `create`."""
        body = f"{marker}\n{text}"
        comments = self._api.listing(self._comments)
        ours = [comment for comment in comments if (comment.get("body") or "").startswith(marker)]
        ours.sort(key=lambda comment: (comment.get("user") or {}).get("type") != "Bot")
        if ours and ours[0]["body"] != body:
            self._api.call("PATCH", f"issues/comments/{ours[0]['id']}", {"body": body})
        elif create and not ours:
            self._api.call("POST", self._comments, {"body": body})
