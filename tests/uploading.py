"""Work the upload form as a user does."""

import html
import re
from datetime import datetime

import ipywidgets as widgets

TWO_FIRMS = "firm,year,default,x\na,2019,0,1\na,2020,1,2\nb,2019,0,3\nb,2020,0,4\n"


def upload(form, text, name="<u>.csv", button="upload"):
    content = memoryview(text.encode())
    file = {"name": name, "type": "", "size": len(content), "content": content}
    form.controls[button].value = [file | {"last_modified": datetime(2020, 1, 1)}]


def choose(form, button, **values):
    for name, value in values.items():
        form.controls[name].value = value
    form.controls[button].click()
    return form.message.value


def said(form):
    """The form's message as it reads on the screen."""
    return html.unescape(re.sub("<[^>]*>", "", form.message.value))


def guessed(form):
    return html.unescape(form._guesses.value)


def follow(form, *which):
    """Pick or type the message's first advice, or those in `which`, exactly as it is shown."""
    advised = re.findall(r"\[([^:\]]+): ([^\]]*)\]", said(form))
    for label, value in (advised[k] for k in which or [0]):
        (control,) = (c for c in form.controls.values() if c.description == label)
        assert control.layout.display != "none" and not control.disabled
        if isinstance(control, widgets.Dropdown):
            control.label = value
        elif isinstance(control, widgets.SelectMultiple):
            control.label = value.split("; ")
        else:
            control.value = value


def shown_controls(form):
    return {name for name, control in form.controls.items() if control.layout.display != "none"}
