import pytest

import jaxroot


@pytest.mark.parametrize(
    ("function", "length", "options", "message"),
    [
        (jaxroot.ers, 40, {"variance": "null"}, "pass lags=0"),
        (jaxroot.ers, 13, {"trend": "ct"}, "has 13 observations and needs 14"),
        (jaxroot.ng_perron, 6, {}, "has 6 observations and needs 7"),
        (jaxroot.ng_perron, 40, {"kind": "tau"}, "use one of 'mza'"),
        (jaxroot.df_max, 40, {"trend": "n"}, "use one of 'c', 'ct'"),
        (jaxroot.elliott_muller, 40, {"k": -1}, "at least 0"),
    ],
)
def test_bad_options_name_the_remedy(function, length, options, message, w):
    with pytest.raises(ValueError, match=message):
        function(w[:length], **options)
