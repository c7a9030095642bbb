"""YAML as we build it from events, with and without libyaml, against PyYAML's own loader."""

import random
import re

import pytest
import yaml

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Scalar, parse_document


@pytest.fixture(autouse=True, params=["libyaml", "python"])
def _parser(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(yaml, "__with_libyaml__", False)
    elif not yaml.__with_libyaml__:
        pytest.skip("PyYAML was built without libyaml")


def typed(value):
    if isinstance(value, dict):
        return {key: typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [typed(item) for item in value]
    return value.value if isinstance(value, Scalar) else value


def random_value(draw, depth, made):
    if made and draw.random() < 0.1:
        return draw.choice(made)  # Dumped as an alias.
    if not depth or draw.random() < 0.3:
        return draw.choice([None, True, 7, "7", -0.5, 1e-9, "no", "", "é: #", "a\nb", "仓"])
    items = [random_value(draw, depth - 1, made) for _ in range(draw.randrange(4))]
    made.append(items if draw.random() < 0.5 else dict(zip(("a", "on", "1"), items, strict=False)))
    return made[-1]


def test_what_pyyaml_dumps_comes_back():
    draw = random.Random(0)
    for _ in range(200):
        value = {"top": random_value(draw, 4, [])}
        text = yaml.safe_dump(value, default_flow_style=draw.choice([True, False, None]))
        assert typed(parse_document(text)) == value, text


@pytest.mark.parametrize(
    "text",
    [
        "# nothing",
        "---\na: !!str 1\nb: !!float 1\nc: ! 1\n...\n",
        "a: &a {x: 1, y: 1}\nb: &b {x: 2, z: 2}\nc: {y: 3, <<: [*a, *b]}",
        "a: &a {x: 1}\nb: &b {<<: *a, y: 2}\nc: {<<: *b}",
        "a: {x:, y: [0x1F, 1_000, .inf, ~]}",
    ],
)
def test_yaml_as_people_write_it(text):
    assert typed(parse_document(text)) == yaml.safe_load(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\n---\nb: 2", "line 2: not valid YAML or JSON: a second document"),
        ("a:\n\tb: 1", "line 2 has U+0009 (tab) where YAML needs a plain space"),
        ("# a:\xa0\nb:\xa01\n\nc: 2", "line 2 has U+00A0 (no-break space) where"),
        ("a:\n-\u30001\n- 2", "line 2 has U+3000 (ideographic space) where"),
        ("é: 1\nb: \x1b", "line 2: contains U+001B"),
        ("a: *b", "is called &b"),
        ("a: {<<: 1}", "line 1: what << merges must be a mapping"),
        ("? [a]\n: 1", "plain text as the key"),
        ("- " * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_yaml(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        parse_document(text)
