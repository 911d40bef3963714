"""A router that follows a GitHub release."""

from contextlib import ExitStack
from itertools import count
from pathlib import Path

import pytest
from prometheus_client import CollectorRegistry

from modelreg import ArtifactError, load
from modelreg.live import Router
from modelreg.live._artifact.releases import asset_at
from modelreg_compiler import build
from support.loopback import Answer, serving
from support.releases import TOKEN, github


@pytest.fixture
def host(clock):
    with github(clock) as server:
        yield server


@pytest.fixture
def artifact(project):
    """Builds another artifact each time, and gives its bytes and its digest."""
    numbers = count()

    def make():
        Path("registry.d/extra.yaml").write_text(f"tenants: {{t{next(numbers)}: {{}}}}")
        assert build().errors == []
        return Path("compiled/registry.sqlite").read_bytes(), load("compiled").digest

    return make


@pytest.fixture
def publish(host, artifact):
    def merge(tag="registry"):
        content, digest = artifact()
        host.publish(content, tag)
        return digest

    return merge


@pytest.fixture
def follow(host, clock, tmp_path):
    with ExitStack() as stack:

        def start(token=TOKEN, address=None, state="state"):
            settings = {"clock": clock, "background": False, "metrics": CollectorRegistry()}
            router = Router(address or host.address(), artifact_token=token, state_dir=tmp_path / state, **settings)
            return stack.enter_context(router)

        yield start


def poll(router, clock, seconds):
    for _ in range(seconds // 15):
        clock.now += 15
        router.maintain()


@pytest.mark.parametrize("immutable", [False, True])
def test_each_merge_to_a_private_repository_arrives_within_a_poll(host, publish, follow, clock, immutable):
    host.immutable = immutable
    first = publish()
    router = follow()
    assert router.digest == first
    for _ in range(2):
        digest = publish()
        poll(router, clock, 15)
        assert (router.digest, router.last_error) == (digest, None)
    poll(router, clock, 45)
    assert follow(state="elsewhere").digest == digest
    assert [request.headers.get("authorization") for request in host.downloads] == [None] * 4
    assert sum("if-none-match" in request.headers for request in host.seen) == 5


def test_other_releases_and_unfinished_ones_are_passed_over(host, publish, artifact, follow):
    digest = publish()
    other, _ = artifact()
    for tag in ("registry-billing", "registry-billing.7.1", "registry.old", "registry2", "v1.0"):
        host.create(tag, host.asset(other))
    host.create("registry.8.1", host.asset(other), draft=True)
    host.create("registry.9.1", host.asset(other, state="starter"))
    host.create("registry.10.1", host.asset(other, name="registry-staging.sqlite"))
    assert follow().digest == digest


@pytest.mark.parametrize(("immutable", "later"), [(True, 250), (False, 250), (False, 1100)])
def test_it_is_found_behind_the_applications_own_releases(host, publish, follow, immutable, later):
    host.immutable = immutable
    publish()
    digest = publish()
    for number in range(later):
        host.create(f"v{number}")
    assert follow().digest == digest


def test_the_newest_file_wins_even_in_the_oldest_release(host, publish, artifact, follow):
    """One upload failed, so that merge made a release of its own; later ones replaced the first release's file."""
    publish()
    for number in range(150):
        host.create(f"v{number}")
    host.create("registry.5.1", host.asset(artifact()[0]))
    digest = publish()
    router = follow()
    assert router.digest == digest
    host.release("registry")["assets"] = []  # As in the middle of the next upload.
    assert (router.reload(), router.digest, "is not there" in router.last_error) == (False, digest, True)
    digest = publish()
    assert (router.reload(), router.digest, router.last_error) == (True, digest, None)


def test_deleting_a_release_goes_back_to_the_one_before(host, publish, follow):
    host.immutable = True
    first, _ = publish(), publish()
    router = follow()
    del host.releases[0]
    assert (router.reload(), router.digest) == (True, first)


def test_a_renamed_repository_still_gets_the_token(host, publish, follow):
    digest, host.name = publish(), "acme/registry"
    assert follow().digest == digest


@pytest.mark.parametrize(("token", "status"), [(None, 404), ("wrong-secret", 401)])
def test_a_private_repository_says_what_it_needs(publish, follow, token, status):
    publish()
    with pytest.raises(ArtifactError, match=rf"status {status} .* needs an `artifact_token`") as raised:
        follow(token)
    assert "secret" not in str(raised.value)


def test_with_no_token_it_keeps_well_within_the_rate_limit(host, publish, follow, clock):
    host.private, host.immutable = False, True
    publish()
    router = follow(token=None)
    digest = publish()
    poll(router, clock, 3585)
    assert (router.digest, router.last_error) == (digest, None)
    assert 10 <= len(host.seen) <= 60 / 2
    digest = publish()
    assert (router.reload(), router.digest) == (True, digest)


def test_a_spent_rate_limit_is_waited_out(host, publish, follow, clock):
    host.private, host.immutable = False, True
    first, newest = publish(), publish()
    host.remaining = 0
    router = follow(token=None)
    assert (router.digest, "rate limit" in router.last_error) == (first, True)
    asked = len(host.seen)
    poll(router, clock, 3585)
    assert (router.reload(), len(host.seen), "rate limit" in router.last_error) == (False, asked, True)
    poll(router, clock, 30)
    assert (router.digest, router.last_error) == (newest, None)


def test_a_file_that_is_refused_is_fetched_once_and_the_cache_keeps_the_last_good_one(host, publish, follow, clock):
    digest = publish()
    router = follow()
    host.publish(Path("compiled/registry.sqlite").read_bytes()[:5000])
    poll(router, clock, 60)
    assert (router.digest, len(host.downloads)) == (digest, 2)
    assert host.address() in router.last_error and "hidden" not in router.last_error
    assert follow().digest == digest


@pytest.mark.parametrize("elsewhere", [Answer(b"Not found", 404), Answer(b"<html>Sign in</html>"), Answer({})])
def test_another_forge_with_such_addresses_is_a_plain_url(artifact, follow, elsewhere):
    content, digest = artifact()
    with serving(lambda request: Answer(content) if "/download/" in request.path else elsewhere) as (url, seen):
        router = follow(address=f"{url}/acme/models/releases/download/registry/registry.sqlite")
        assert (router.digest, router.reload(), router.last_error, len(seen)) == (digest, False, None, 3)


@pytest.mark.parametrize(
    ("server", "api"),
    [
        ("https://github.com", "https://api.github.com"),
        ("https://www.GitHub.com", "https://api.github.com"),
        ("https://acme.ghe.com", "https://api.acme.ghe.com"),
        ("https://git.example.com:8443", "https://git.example.com:8443/api/v3"),
        ("https://github.com.example.com", "https://github.com.example.com/api/v3"),
    ],
)
def test_the_api_of_each_kind_of_server(server, api):
    asset = asset_at(f"{server}/acme/models/releases/download/team%2Fregistry/registry.sqlite")
    assert (asset.api, asset.tag, asset.name) == (f"{api}/repos/acme/models", "team/registry", "registry.sqlite")
