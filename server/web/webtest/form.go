package webtest

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

var (
	inputTag  = regexp.MustCompile(`<input[^>]* name="([^"]*)"[^>]* value="([^"]*)"`)
	selectTag = regexp.MustCompile(`(?s)<select name="([^"]*)".*?</select>`)
	optionTag = regexp.MustCompile(`<option value="([^"]*)"( selected)?`)
)

// Submit sends a page's form of text fields and lists, by its ID, to the page's address.
// The changes are names and values in turn, and replace all fields of their names.
func (c *Client) Submit(page *Page, id string, changes ...string) *Page {
	c.t.Helper()
	_, form, found := strings.Cut(page.HTML, `<form id="`+id+`"`)
	if !found {
		c.t.Fatalf("%s has no form %s: %s", page.URL, id, page.Text())
	}
	form, _, _ = strings.Cut(form, "</form>")
	fields := url.Values{}
	for _, input := range inputTag.FindAllStringSubmatch(form, -1) {
		fields.Add(input[1], html.UnescapeString(input[2]))
	}
	for _, list := range selectTag.FindAllStringSubmatch(form, -1) {
		for i, option := range optionTag.FindAllStringSubmatch(list[0], -1) {
			if i == 0 || option[2] != "" {
				fields.Set(list[1], html.UnescapeString(option[1]))
			}
		}
	}
	for pair := range slices.Chunk(changes, 2) {
		fields.Del(pair[0])
	}
	for pair := range slices.Chunk(changes, 2) {
		fields.Add(pair[0], pair[1])
	}
	return c.send(http.MethodPost, page.URL.String(), fields.Encode())
}
