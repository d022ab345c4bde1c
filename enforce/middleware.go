package enforce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Guard tells [Client.Middleware] what to ask for an HTTP request. It needs
// Subject and Actions.
type Guard struct {
	// Subject returns the user that the application has authenticated, or "".
	Subject func(*http.Request) string
	// Actions names the model's action for each HTTP method. HEAD defaults to
	// that of GET, and any other method is turned away.
	Actions map[string]string
	// Prepare, if set, completes or changes the request, whose Resource is at
	// first the URL's path. An error that wraps [ErrInvalidRequest] gives 400,
	// and any other 503.
	Prepare func(*http.Request, *Request) error
	// Obligations holds what meets each obligation, by its ID. A request is
	// denied if one has no function here, or if that returns an error. The
	// functions may set headers, and also run for the obligations of a denial.
	Obligations map[string]func(http.ResponseWriter, *http.Request, Obligation) error

	// Challenge is the WWW-Authenticate header of a 401, such as "Bearer".
	Challenge string
	// Reject, if set, writes the response to a request that is turned away. The
	// cause is for the log, not for the user. The default writes the status text.
	Reject func(w http.ResponseWriter, r *http.Request, status int, cause error)
}

// Middleware returns a wrapper that lets only allowed requests reach a handler.
// It answers the others with
//
//   - 401 if there is no subject,
//   - 405 if the method has no action,
//   - 400 if the request is invalid, or if a handler could take its path for
//     another, as with "..", "//", a backslash or an encoded slash,
//   - 403 if it is denied or an obligation is not met, and
//   - 503 if there is no decision.
//
// It panics if the guard lacks Subject or Actions.
func (c *Client) Middleware(g Guard) func(http.Handler) http.Handler {
	if g.Subject == nil || len(g.Actions) == 0 {
		panic("enforce: a Guard needs Subject and Actions")
	}
	g.Actions, g.Obligations = maps.Clone(g.Actions), maps.Clone(g.Obligations)
	if action, found := g.Actions[http.MethodGet]; found {
		g.Actions[http.MethodHead] = cmp.Or(g.Actions[http.MethodHead], action)
	}
	if g.Reject == nil {
		g.Reject = c.reject
	}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			d, status, cause := c.admit(&g, w, r)
			if cause != nil {
				g.Reject(w, r, status, cause)
				return
			}
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), decisionKey{}, d)))
		})
	}
}

type decisionKey struct{}

// FromContext returns the decision by which [Client.Middleware] has let a request in.
func FromContext(ctx context.Context) (d Decision, ok bool) {
	d, ok = ctx.Value(decisionKey{}).(Decision)
	return d, ok
}

func (c *Client) admit(g *Guard, w http.ResponseWriter, r *http.Request) (d Decision, status int, cause error) {
	subject := g.Subject(r)
	if strings.TrimSpace(subject) == "" {
		if g.Challenge != "" {
			w.Header().Set("WWW-Authenticate", g.Challenge)
		}
		return d, http.StatusUnauthorized, errors.New("enforce: the request has no subject")
	}
	action, found := g.Actions[r.Method]
	if !found {
		w.Header().Set("Allow", strings.Join(slices.Sorted(maps.Keys(g.Actions)), ", "))
		return d, http.StatusMethodNotAllowed, fmt.Errorf("enforce: the method %.20q has no action", r.Method)
	}
	request := Request{Subject: subject, Resource: r.URL.Path, Action: action}
	err := g.complete(r, &request)
	if err == nil {
		d, err = c.Decide(r.Context(), request)
	}
	if errors.Is(err, ErrInvalidRequest) {
		return d, http.StatusBadRequest, err
	} else if err != nil {
		return d, http.StatusServiceUnavailable, err
	}
	if err = g.meet(w, r, d); !d.Allowed {
		err = errors.Join(errors.New("enforce: the request is denied"), err)
	}
	return d, http.StatusForbidden, err
}

// complete checks the URL even if Prepare names another resource, since that is usually made of its parts.
func (g *Guard) complete(r *http.Request, request *Request) error {
	if strings.Contains(strings.ToLower(r.URL.RawPath), "%2f") {
		return fmt.Errorf("%w: the path has an encoded slash", ErrInvalidRequest)
	}
	if err := checkPath(r.URL.Path); err != nil || g.Prepare == nil {
		return err
	}
	if err := g.Prepare(r, request); err != nil {
		return err
	}
	return checkPath(request.Resource)
}

// checkPath refuses what the model, a router or a file system would tidy, since
// they might not do it alike. Only a slash at either end makes no difference.
func checkPath(path string) error {
	plain := !strings.Contains(path, "//") && !strings.Contains(path, `\`) && norm.NFC.IsNormalString(path)
	for step := range strings.SplitSeq(path, "/") {
		name, _, _ := strings.Cut(step, ";") // Servlet containers behind a proxy read "..;" as "..".
		plain = plain && name != "." && name != ".." && step == strings.TrimSpace(step)
	}
	if !plain {
		return fmt.Errorf("%w: the path %.100q could be taken for another", ErrInvalidRequest, path)
	}
	return nil
}

// meet starts on the obligations of a permission only if it knows them all.
func (g *Guard) meet(w http.ResponseWriter, r *http.Request, d Decision) (failures error) {
	for _, o := range d.Obligations {
		if d.Allowed && g.Obligations[o.ID] == nil {
			return fmt.Errorf("enforce: the application does not handle the obligation %q", o.ID)
		}
	}
	for _, o := range d.Obligations {
		if fulfil := g.Obligations[o.ID]; fulfil != nil {
			if err := fulfil(w, r, o); err != nil {
				failures = errors.Join(failures, fmt.Errorf("enforce: the obligation %q: %w", o.ID, err))
			}
		}
		if failures != nil && d.Allowed {
			break
		}
	}
	return failures
}

func (c *Client) reject(w http.ResponseWriter, r *http.Request, status int, cause error) {
	level := slog.LevelDebug
	// An outage and a refusal have been logged once for all requests.
	if status == http.StatusServiceUnavailable && c.Status().Err == nil && r.Context().Err() == nil {
		level = slog.LevelWarn
	}
	c.log.Log(r.Context(), level, "a request is turned away", "status", status, "path", r.URL.Path, "error", cause)
	w.Header().Set("Cache-Control", "no-store")
	http.Error(w, http.StatusText(status), status)
}
