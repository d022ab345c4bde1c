package web

import (
	"cmp"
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

// ErrConflict is for a form that was made from values which have changed since.
var ErrConflict = &Problem{http.StatusConflict, "Someone else has changed this meanwhile. Check the current values and try again."}

// IsConflict reports whether a service has refused a change for that reason.
func IsConflict(err error) bool {
	_, stale := errors.AsType[*gen.ConcurrentModificationException](err)
	return stale
}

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
		return ErrConflict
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

var errorTitles = map[int]string{
	http.StatusNotFound: "Not found", http.StatusForbidden: "Not allowed",
	http.StatusTooManyRequests: "Too many requests", http.StatusServiceUnavailable: "Not available right now",
}

type errorPage struct {
	Status int
	// Again is the address to try again, if waiting may help.
	Again string
}

func (r *Request) showError(err error) {
	problem := r.Explain(err)
	data := errorPage{Status: problem.Status}
	if problem.Status == http.StatusTooManyRequests || problem.Status == http.StatusServiceUnavailable {
		data.Again = localPath(r.returnPath(), "/")
	}
	page := Page{
		Title: cmp.Or(errorTitles[problem.Status], "That did not work"), Home: r.home(), MarketplaceID: r.FormValue("mId"), Err: problem, Data: data, showsErr: true,
	}
	if r.Caller != nil && strings.HasPrefix(r.URL.Path, "/console") {
		page.Home = "/console"
	}
	if err := r.Render(pages, "error", page); err != nil {
		http.Error(r.W, problem.Text, problem.Status)
	}
}
