package web

import (
	"errors"
	"net/http"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
)

// Problem is an error in words for the user.
type Problem struct {
	Status int
	Text   string
}

func (p *Problem) Error() string { return p.Text }

// ErrNotFound is for an address that leads nowhere.
var ErrNotFound = &Problem{http.StatusNotFound, "There is nothing at this address, or no longer."}

// Explain puts an error into words. One that is no fault goes to the log, and the user gets a reference.
func (r *Request) Explain(err error) *Problem {
	if problem, ok := errors.AsType[*Problem](err); ok {
		return problem
	}
	if overload := handlers.Overloaded(err); overload != nil {
		r.W.Header().Set("Retry-After", strconv.Itoa(overload.Seconds()))
		return &Problem{http.StatusTooManyRequests, sentence(overload.Error())}
	}
	if plain, ok := errors.AsType[*soap.Fault](err); ok {
		if plain.Code == soap.CodeClient {
			return &Problem{http.StatusBadRequest, sentence(plain.Text)}
		}
		// The chain has turned the caller away. The class name is for SOAP clients.
		return &Problem{http.StatusForbidden, sentence(strings.TrimPrefix(plain.Text, "javax.ejb.EJBAccessException: "))}
	}
	declared, ok := errors.AsType[gen.DeclaredFault](err)
	if !ok {
		status := http.StatusInternalServerError
		if store.IsOutage(err) {
			status = http.StatusServiceUnavailable
		}
		return &Problem{status, sentence(r.site.chain.Explain(r.Context(), err).Error())}
	}
	switch declared.(type) {
	case *gen.ObjectNotFoundException:
		return &Problem{http.StatusNotFound, sentence(declared.Error())}
	case *gen.OperationNotPermittedException:
		return &Problem{http.StatusForbidden, sentence(declared.Error())}
	case *gen.ConcurrentModificationException:
		return &Problem{http.StatusConflict, "Someone else has changed this meanwhile. Check the current values and try again."}
	}
	return &Problem{http.StatusBadRequest, sentence(declared.Error())}
}

func sentence(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return "That did not work."
	}
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(text[size:], ".") + "."
}

func (r *Request) showError(err error) {
	problem := r.Explain(err)
	title := "That did not work"
	switch problem.Status {
	case http.StatusNotFound:
		title = "Not found"
	case http.StatusForbidden:
		title = "Not allowed"
	}
	if err := r.Render(pages, "error", Page{Title: title, Home: r.home(), Err: problem}); err != nil {
		http.Error(r.W, problem.Text, problem.Status)
	}
}
