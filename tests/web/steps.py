"""What a person does on the pages."""

from playwright.sync_api import expect

expect.set_options(timeout=60_000)


def drop(page, files):
    """As a person does, and not through the file chooser."""
    transfer = page.evaluate_handle(
        """files => {
          const transfer = new DataTransfer();
          for (const [name, bytes] of files) transfer.items.add(new File([new Uint8Array(bytes)], name));
          return transfer;
        }""",
        [[name, list(each if isinstance(each, bytes) else each.encode())] for name, each in files.items()],
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": transfer})


def row(page, name):
    return page.locator(".auction", has=page.locator(".name", has_text=name))


def choose(page, rules):
    expect(page.locator("#terms")).to_be_visible()
    for box in page.locator("[name=rules]").all():
        box.set_checked(box.get_attribute("value") in rules)


def sign_in(page, key):
    page.get_by_label("Your key").fill(key)
    page.get_by_role("button", name="Sign in").click()


def answer(page, yes):
    """Answer the next question. The list that is returned then has its text."""
    asked = []

    def reply(dialog):
        asked.append(dialog.message)
        dialog.accept() if yes else dialog.dismiss()

    page.once("dialog", reply)
    return asked


def press(page, button, yes):
    """Press a button that asks before it acts, and give its question."""
    with page.expect_event("dialog"):
        asked = answer(page, yes)
        page.get_by_role("button", name=button).click()
    return asked[0]
