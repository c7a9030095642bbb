import warnings

import pytest

from support.saved_files import save


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_characters_that_the_font_lacks_give_one_plain_warning(cli, caplog, tmp_path, kind):
    costs, plot = save(tmp_path, ",仓库,गेट\nada,1,2\nbo,2,1\n"), tmp_path / f"plot.{kind}"
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph|Matplotlib currently")
        assert cli("solve", costs, "--plot", plot)[0] == 0
    (message,) = caplog.messages
    assert "the font lacks the characters '仓库" in message
    assert plot.stat().st_size
