import pytest

from modelreg import ArtifactError
from modelreg.live import Router


def test_serve_signs_what_routers_download(serve, cli, tmp_path):
    public = cli("secret", "keygen", "--signing", tmp_path / "signing.key").out.strip()

    def follow(api):
        (file := tmp_path / "served.sqlite").write_bytes(api.get("/api/artifact").content)
        with Router(file, trust=[public], state_dir=tmp_path / "state", background=False) as router:
            return router.registry.model("openai/gpt-main").key

    with pytest.raises(ArtifactError, match="not signed"):
        follow(serve("--read-only"))
    assert follow(serve("--signing-key", str(tmp_path / "signing.key"))) == "openai/gpt-main"
