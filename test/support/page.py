"""The live page as an operator uses it, in either browser."""

from support.served import until


class Page:
    def __init__(self, browser, address):
        self.browser = browser
        browser.get(address)

    def __getitem__(self, selector):
        """Once it is there, and can be seen."""
        return until(lambda: next((e for e in self._all(selector) if e.is_displayed()), None))

    def text(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        arguments = [selector] if self._is_firefox else selector
        return "\n".join(self.browser.execute_script(script, arguments))

    def shows(self, selector, words):
        try:
            until(lambda: words in self.text(selector))
        except AssertionError:
            raise AssertionError(f"{words!r} is not in {self.text(selector)!r}") from None

    def click(self, selector):
        self[selector].click()

    def fill(self, form, **values):
        for name, value in values.items():
            field = self[f"{form} [name={name}]"]
            field.clear()
            field.send_keys(str(value))

    def choose(self, task):
        self.click(f'#tasks [title="{task}"]')
        self.shows("#why-title", task)

    def select(self, selector, value):
        self.click(f'{selector} option[value="{value}"]')

    def answer(self, *, is_yes):
        """Returns the question."""
        browser = self.browser
        question = browser.switch_to_alert() if self._is_firefox else browser.switch_to.alert
        text = question.text
        (question.accept if is_yes else question.dismiss)()
        return text

    def order(self, task, *stops, **fields):
        """Each stop is where, or where and its seconds."""
        self.click("#order-tab")
        for number, stop in enumerate(stops, 1):
            if number > 2:
                self.click("#add-stop")
            where, seconds = (stop, "") if isinstance(stop, str) else stop
            self.fill(f"#new-stops li:nth-child({number})", where=where, duration=seconds)
        self.fill("#order-panel", task=task, **fields)
        self.click("#order")
        self.shows("#notice", f"Stored. {task} is")

    @property
    def _is_firefox(self):
        return hasattr(self.browser, "navigate")

    def _all(self, selector):
        return self.browser.find_elements("css selector", selector)
