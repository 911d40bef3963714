"""What the real `litellm.Router` does with a proxy's file. No call leaves the process: every reply is its own mock."""

from .peers import PYTHON, read_among_peers

_SCRIPT = """
import copy, logging, os, warnings

def no_sockets(event, arguments):
    if event == "socket.connect":
        raise OSError("no connection may be made")

sys.addaudithook(no_sockets)
os.environ.update(AWS_EC2_METADATA_DISABLED="true", NO_GCE_CHECK="true")
import litellm, yaml

logging.disable(logging.CRITICAL)
warnings.simplefilter("ignore")
litellm.suppress_debug_info = True
MESSAGES = [{"role": "user", "content": "x"}]
CALLS = [(1000, 0, 500, None), (10000, 8000, 500, None), (300000, 0, 500, None), (1000, 0, 500, "priority")]

def filled(value):
    if isinstance(value, str) and value.startswith("os.environ/"):
        return f"http://{value[11:].lower()}.invalid"
    return value

def load(path):
    config = yaml.safe_load(open(path, encoding="utf-8"))
    settings = {**(config.get("litellm_settings") or {}), **(config.get("router_settings") or {})}
    entries = config.get("model_list") or []
    for entry in entries:
        entry["litellm_params"] = {name: filled(value) for name, value in entry["litellm_params"].items()}
    routing = {name: settings[name] for name in ("fallbacks", "default_fallbacks", "model_group_alias") if name in settings}
    return entries, routing

def destination(params):
    model, provider = litellm.get_llm_provider(params["model"], params.get("custom_llm_provider"))[:2]
    where = [str(params[name]).rstrip("/") for name in ("api_base", "api_version", "aws_region_name", "vertex_location") if name in params]
    return " ".join([f"{provider.removesuffix('_chat')}/{model}", *where])

def router(entries, routing, failing):
    entries = copy.deepcopy(entries)
    for entry in entries:
        params = entry["litellm_params"]
        params.pop("mock_delay", None)
        params["mock_response"] = "litellm.RateLimitError" if destination(params) in failing else "hello"
    return litellm.Router(model_list=entries, num_retries=0, disable_cooldowns=True, **copy.deepcopy(routing))

def bills(whole, deployment):
    costs = []
    for prompt, cached, completion, tier in CALLS:
        usage = litellm.Usage(prompt, completion, prompt + completion, prompt_tokens_details={"cached_tokens": cached})
        name = litellm.get_llm_provider(deployment["litellm_params"]["model"], deployment["litellm_params"].get("custom_llm_provider"))[0]
        reply = litellm.ModelResponse(model=name, usage=usage, service_tier=tier)
        done = whole.completion(deployment["model_info"]["id"], MESSAGES, mock_response=reply, drop_params=True)
        costs.append(round(done._hidden_params["response_cost"] or 0, 10))
    return costs

def behaviour(path, names):
    entries, routing = load(path)
    whole, found = router(entries, routing, ()), {}
    for name in names:
        steps, failing = [], set()
        while True:
            current = router(entries, routing, failing) if failing else whole
            try:
                reply = current.completion(name, MESSAGES, drop_params=True)
            except (litellm.RateLimitError, litellm.BadRequestError):
                break
            answered = next(one for one in current.model_list if one["model_info"]["id"] == reply._hidden_params["model_id"])
            pool = [one for one in whole.model_list if one["model_name"] == answered["model_name"]]
            steps.append({destination(one["litellm_params"]): bills(whole, one) for one in pool})
            failing |= steps[-1].keys()
            if not routing:
                break
        found[name] = steps
    return found

for label, (path, names) in GIVEN.items():
    try:
        FOUND[label] = behaviour(path, names)
    except Exception as error:
        raise RuntimeError(label) from error
"""


def litellm_folder():
    assert PYTHON.exists(), "run `make peers` first"
    [folder] = PYTHON.parents[1].glob("lib/python*/site-packages/litellm")
    return folder


def litellm_catalog():
    return litellm_folder() / "model_prices_and_context_window_backup.json"


def behaviours(**files):
    """Given each file's path and the names to call: by name, each pool that answers in turn as the last one fails.

    A pool is each deployment's destination, with what four calls cost there.
    """
    return read_among_peers(_SCRIPT, **{label: [str(path), list(names)] for label, (path, names) in files.items()})
