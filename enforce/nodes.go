package enforce

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
)

// node is one of Souk's servers.
type node struct {
	*gen.EntitlementDecisionServiceClient
	models *gen.EntitlementServiceClient
	url    string
}

// nodes sends each call to the one that answered last.
type nodes struct {
	all       []*node
	preferred atomic.Int64
	transport *http.Transport
}

func newNodes(config Config) (*nodes, error) {
	const idleConnections, idleTime = 100, time.Minute
	ns := &nodes{transport: &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSClientConfig: config.TLS.Clone(), TLSHandshakeTimeout: config.Timeout,
		MaxIdleConnsPerHost: idleConnections, IdleConnTimeout: idleTime,
	}}
	client := &http.Client{Transport: ns.transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	for i, address := range config.Nodes {
		if u, err := url.Parse(address); err != nil || u.Scheme != "https" || u.Host == "" || u.User != nil || strings.ContainsAny(address, "?#") {
			return nil, fmt.Errorf("enforce: Config.Nodes[%d] is not of the form https://HOST:PORT", i) // It may hold a password.
		}
		transport := &gen.HTTPTransport{
			Server: strings.TrimRight(address, "/"), User: config.User, Password: config.Password, Client: client,
			// The empty key is not sent. It lets net/http repeat a call whose idle connection the server had closed.
			Header: http.Header{"Idempotency-Key": nil},
		}
		if config.User == "" {
			transport.Kind = "CLIENTCERT"
		}
		ns.all = append(ns.all, &node{gen.NewEntitlementDecisionServiceClient(transport), gen.NewEntitlementServiceClient(transport), transport.Server})
	}
	return ns, nil
}

func (ns *nodes) urls() (urls []string) {
	for _, n := range ns.all {
		urls = append(urls, n.url)
	}
	return urls
}

func (ns *nodes) close() { ns.transport.CloseIdleConnections() }

// A call is one operation, which keeps its answer for itself.
type call func(context.Context, *node) error

// try calls the nodes in turn until one answers. A refusal is an answer: the
// others would give the same, and each wrong password counts towards a lock.
func (ns *nodes) try(ctx context.Context, timeout time.Duration, do call) (failedOver bool, err error) {
	var causes []string
	first, count := ns.preferred.Load(), int64(len(ns.all))
	for step := range count {
		i := (first + step) % count
		err := ns.tryOne(ctx, i, timeout, do)
		failure, failed := errors.AsType[*nodeFailure](err)
		if !failed {
			return step > 0, err
		}
		causes = append(causes, failure.Error())
	}
	return true, fmt.Errorf("%w: %s", ErrUnavailable, strings.Join(causes, "; "))
}

// tryOne moves the preference on if the node fails.
func (ns *nodes) tryOne(ctx context.Context, i int64, timeout time.Duration, do call) error {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := do(limited, ns.all[i])
	if err == nil {
		return nil
	} else if ctx.Err() != nil {
		return ctx.Err()
	}
	if kind := classify(err); kind != nil {
		return fmt.Errorf("%w: %w", kind, err)
	}
	ns.preferred.CompareAndSwap(i, (i+1)%int64(len(ns.all)))
	if limited.Err() != nil {
		err = fmt.Errorf("no answer within %v", timeout)
	}
	return &nodeFailure{ns.all[i].url, err}
}

type nodeFailure struct {
	url   string
	cause error
}

func (f *nodeFailure) Error() string { return f.url + ": " + f.cause.Error() }

// failureTexts start the Server faults by which a node says that it is in
// trouble. Any other one is a refusal, such as that of a deregistered organization.
var failureTexts = []string{"internal error", "the server's database is unavailable", "no decision was reached"}

// classify returns ErrRefused or ErrInvalidRequest for an answer, and nil for a node's failure.
func classify(err error) error {
	if status, ok := errors.AsType[*gen.StatusError](err); ok && (status.Code == http.StatusUnauthorized || status.Code == http.StatusForbidden) {
		return ErrRefused
	}
	if missing, ok := errors.AsType[*gen.ObjectNotFoundException](err); ok && strings.HasSuffix(missing.MessageKey, ".APPLICATION") {
		return ErrRefused
	}
	if _, ok := errors.AsType[*gen.OperationNotPermittedException](err); ok {
		return ErrRefused
	}
	if _, ok := errors.AsType[gen.DeclaredFault](err); ok {
		return ErrInvalidRequest
	}
	fault, ok := errors.AsType[*gen.Fault](err)
	switch {
	case !ok, fault.Code == soap.CodeClient:
		// The reader of an answer also reports a cut or foreign one as a Client fault.
		return nil
	case slices.ContainsFunc(failureTexts, func(text string) bool { return strings.HasPrefix(fault.Text, text) }):
		return nil
	}
	return ErrRefused
}

func isWrongPassword(err error) bool {
	status, ok := errors.AsType[*gen.StatusError](err)
	return ok && status.Code == http.StatusUnauthorized
}
