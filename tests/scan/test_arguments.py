"""A call's own arguments, against what its model refuses."""

import pytest

OPENAI, CLAUDE = "client.chat.completions.create", "client.messages.create"


@pytest.fixture
def refused(application):
    def check(name, code):
        application.adopt({name: code})
        findings = application.run("check", "--format", "json").json["findings"]
        return [one["message"].partition(" ")[2].partition(";")[0] for one in findings]

    return check


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("a.py", f'é = "😀"\n{CLAUDE}(model="claude-sonnet-5-5", temperature=0.2)'),
        ("a.py", f'M = "claude-sonnet-5-5"\nT = 0\ndef f():\n    {CLAUDE}(model=M, temperature=T)'),
        ("a.py", f'def f(model=os.getenv("M", "claude-sonnet-5-5")):\n    {CLAUDE}(model=model, temperature=0)'),
        ("a.py", f'class A:\n    m = "claude-sonnet-5-5"\n    def f(self): {CLAUDE}(model=self.m, temperature=0)'),
        ("a.py", f'class M(Enum):\n    A = "claude-sonnet-5-5"\n{CLAUDE}(model=M.A.value, temperature=0)'),
        ("a.py", f'p = {{"model": "claude-sonnet-5-5", "temperature": 0}}\n{CLAUDE}(**p)'),
        ("a.py", 'httpx.post(url, json={"model": "claude-sonnet-5-5", "messages": m, "temperature": 0})'),
        ("a.py", 'b.converse(modelId="claude-sonnet-5-5", inferenceConfig={"temperature": 0})'),
        ("a.py", 'ChatAnthropic(model_name="claude-sonnet-5-5", temperature=0)'),
        ("a.ts", f"const model = 'claude-sonnet-5-5' as const;\n{CLAUDE}({{ model, temperature: .5 }});"),
        ("a.tsx", f"export const M = {{ a: `claude-sonnet-5-5` }};\n{CLAUDE}({{ model: x ?? M.a, temperature: 0 }});"),
        ("a.js", "fetch(u, {body: JSON.stringify({model: 'claude-sonnet-5-5', messages, temperature: 0})})"),
    ],
)
def test_a_refused_argument_is_found_however_the_call_is_written(refused, name, code):
    assert refused(name, code) == ["refuses temperature"]


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ('model="gpt-6-sol", max_tokens=5', "refuses max_tokens, and takes max_completion_tokens"),
        ('model="gpt-6-sol", top_p=0.5', "refuses top_p while it reasons"),
        ('model="gpt-6-sol", tools=t', "takes tools only on the responses API while it reasons"),
        ('model="gpt-4o-mini", max_tokens=100_000', "takes at most 64,000 for max_tokens, not 100000"),
        ('model="gpt-4o-mini", reasoning_effort="low"', "refuses reasoning_effort"),
    ],
)
def test_what_openai_refuses(refused, arguments, says):
    assert refused("a.py", f"{OPENAI}({arguments})") == [says]


@pytest.mark.parametrize(
    "code",
    [
        f'{OPENAI}(model="gpt-6-sol", temperature=1)',
        f'{OPENAI}(model="gpt-6-sol", temperature=None)',
        f'{OPENAI}(model="gpt-6-sol", temperature=0, reasoning_effort="none")',
        f'{OPENAI}(model="gpt-6-sol", temperature=0, **more)',
        f'{OPENAI}(model="gpt-6-sol", temperature=given)',
        f'{CLAUDE}(model="claude-haiku-4-5", temperature=0)',
        'ChatOpenAI(model="gpt-6-sol", temperature=0, max_tokens=5)',
        f'model = "claude-sonnet-5-5"\ndef f(model):\n    {CLAUDE}(model=model, temperature=0)',
        f'p = {{"model": "claude-sonnet-5-5", "temperature": 0}}\ndel p["temperature"]\n{CLAUDE}(**p)',
        f'{CLAUDE}(model=a if b == "claude-sonnet-5-5" else c, temperature=0)',
        f'a = a.b\nx = "claude-sonnet-5-5"\n{CLAUDE}(model=a.b, temperature=a.b.c, ',
    ],
)
def test_check_is_silent_unless_the_refusal_is_sure(refused, code):
    assert refused("a.py", code) == []
