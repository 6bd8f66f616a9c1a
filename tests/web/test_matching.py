from app.store.matching import PLAIN_LETTERS, folded


def test_the_page_and_the_database_search_alike(page, service_url):
    page.goto(service_url)
    assert page.evaluate("PLAIN_LETTERS") == PLAIN_LETTERS
    names = {"İzmir": "izmir", "GROẞ": "gross", "Ĳssel²": "ijssel2", "Þórshöfn": "thorshofn", "ЁЛКА": "елка"}
    assert page.evaluate("names => names.map(folded)", list(names)) == list(map(folded, names)) == list(names.values())
