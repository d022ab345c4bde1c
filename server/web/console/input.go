package console

import (
	"cmp"
	"fmt"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/souk-project/souk/server/web"
)

const (
	pageSize = 50
	// partTimeout is how long a browser may take over one part of a download.
	partTimeout = time.Minute
	csvType     = "text/csv; charset=utf-8"
	xmlType     = "application/xml"
)

func badInput(format string, arguments ...any) error {
	return &web.Problem{Status: http.StatusBadRequest, Text: fmt.Sprintf(format, arguments...)}
}

// number reads a key or version that a page has put into a form. Anything else gives -1, which no object has.
func number(r *web.Request, field string) int64 {
	value, err := strconv.ParseInt(r.FormValue(field), 10, 64)
	if err != nil {
		return -1
	}
	return value
}

// dayRange reads the optional days "from" and "to", and returns the start of the first and the end of the second, in UTC.
func dayRange(r *web.Request) (from, until *time.Time, err error) {
	read := func(field string, later int) *time.Time {
		text := strings.TrimSpace(r.FormValue(field))
		if text == "" {
			return nil
		}
		day, parseErr := time.Parse(time.DateOnly, text)
		if parseErr != nil {
			err = badInput("%q is not a day such as 2026-03-01.", text)
		}
		return new(day.AddDate(0, 0, later))
	}
	from, until = read("from", 0), read("to", 1)
	if err == nil && from != nil && until != nil && !from.Before(*until) {
		err = badInput("The first day lies after the last.")
	}
	return from, until, err
}

// matches reports whether one of the texts has the search term, in any letter case.
func matches(r *web.Request, texts ...string) bool {
	return strings.Contains(strings.ToLower(strings.Join(texts, "\n")), strings.ToLower(strings.TrimSpace(r.FormValue("q"))))
}

// linkWith returns a path with the present query, in which one field is changed.
func linkWith(r *web.Request, path, field, value string) string {
	query := r.URL.Query()
	query.Set(field, value)
	return path + "?" + query.Encode()
}

// list is one page of a longer list.
type list[T any] struct {
	Items              []T
	First, Last, Total int
	Previous, Next     string
}

func pageOf[T any](r *web.Request, items []T) list[T] {
	lastPage := max(len(items)-1, 0)/pageSize + 1
	current := int(min(max(number(r, "page"), 1), int64(lastPage)))
	start, end := (current-1)*pageSize, min(current*pageSize, len(items))
	l := list[T]{Items: items[start:end], First: start + 1, Last: end, Total: len(items)}
	if current > 1 {
		l.Previous = linkWith(r, r.URL.Path, "page", strconv.Itoa(current-1))
	}
	if current < lastPage {
		l.Next = linkWith(r, r.URL.Path, "page", strconv.Itoa(current+1))
	}
	return l
}

func compareNames(a, b string) int { return cmp.Compare(strings.ToLower(a), strings.ToLower(b)) }

// download sends a file in parts, so that one of any size fits into memory.
func download(r *web.Request, name, contentType string, next func() (part []byte, more bool, err error)) error {
	part, more, err := next()
	if err != nil {
		return err
	}
	r.W.Header().Set("Content-Type", contentType)
	r.W.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	for {
		_ = http.NewResponseController(r.W).SetWriteDeadline(time.Now().Add(partTimeout)) // Without it only the limit is lost.
		if _, gone := r.W.Write(part); gone != nil || !more {
			return nil //nolint:nilerr // Nobody is left to tell.
		}
		if part, more, err = next(); err != nil {
			_ = r.Explain(err)          // This logs it.
			panic(http.ErrAbortHandler) // Half a file must not look whole.
		}
	}
}

func whole(content []byte, err error) func() ([]byte, bool, error) {
	return func() ([]byte, bool, error) { return content, false, err }
}
