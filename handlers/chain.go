// Package handlers is the chain that every call passes, however it arrived:
// authentication, the rate limit, the version check, authorization, safe retries, the audit log and the sandbox.
package handlers

import (
	"context"
	"fmt"
	"net/http"
	"runtime/debug"
	"sync/atomic"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// Call is a decoded request by an authenticated caller.
type Call struct {
	*soap.Request
	Caller *auth.Caller
	// Header is that of the HTTP request, or nil.
	Header http.Header
}

type handler func(context.Context, *Call) (soap.Message, error)

// step does something before or after the rest of the chain.
type step func(next handler) handler

// Chain leads calls to the services.
type Chain struct {
	env      *core.Env
	services map[string]*soap.Service
	handle   handler
	outages  atomic.Int64
}

// NewChain returns the chain in front of the given services.
func NewChain(env *core.Env, services []*soap.Service) *Chain {
	c := &Chain{env: env, services: map[string]*soap.Service{}}
	for _, service := range services {
		c.services[service.Name] = service
	}
	c.handle = link(c.invoke,
		recoverPanic,
		limitRate(env),
		checkVersion,
		actForPrincipal(env),
		authorize,
		answerOnce(env),
		identifyActor,
		confine(env),
	)
	return c
}

func link(last handler, steps ...step) handler {
	if len(steps) == 0 {
		return last
	}
	return steps[0](link(last, steps[1:]...))
}

// Services returns the services by name. The map must not be changed.
func (c *Chain) Services() map[string]*soap.Service { return c.services }

// Invoke runs a call. Pass its error through Explain before showing it.
func (c *Chain) Invoke(ctx context.Context, call *Call) (soap.Message, error) {
	return c.handle(ctx, call)
}

func (c *Chain) invoke(ctx context.Context, call *Call) (soap.Message, error) {
	if call.Method.Name == "approveAction" {
		ctx = approval.WithServices(ctx, c.services) // It runs another service's operation.
	}
	return call.Method.Invoke(auth.With(ctx, call.Caller), call.Message)
}

func recoverPanic(next handler) handler {
	return func(ctx context.Context, call *Call) (response soap.Message, err error) {
		defer func() {
			if cause := recover(); cause != nil {
				response, err = nil, fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
			}
		}()
		return next(ctx, call)
	}
}

func authorize(next handler) handler {
	return func(ctx context.Context, call *Call) (soap.Message, error) {
		// That one operation answers null for a caller who is no longer present.
		if call.Caller.Org.DeregisteredAt != 0 && call.Method.Name != "getCurrentUserDetailsIfPresent" {
			return nil, soap.ServerFault("the organization %s has been deregistered", call.Caller.Org.ID)
		}
		if err := access.Check(call.Caller, call.Method.Operation); err != nil {
			return nil, err
		}
		return next(ctx, call)
	}
}

// identifyActor has the store book the call's changes to the caller.
func identifyActor(next handler) handler {
	return func(ctx context.Context, call *Call) (soap.Message, error) {
		user := call.Caller.User
		actor := store.Actor{
			UserKey: user.Key, UserID: user.ID, OrganizationID: call.Caller.Org.ID,
			Endpoint: string(call.Caller.Endpoint), Operation: call.Method.String(), RequestID: RequestID(ctx),
		}
		if user.MasterKey != 0 {
			actor.UserKey = user.MasterKey
		}
		return next(store.WithActor(ctx, actor), call)
	}
}

// As returns a transport for the generated clients that calls the services in
// this process, through the whole chain. Its errors have not been through Explain.
func (c *Chain) As(caller *auth.Caller) gen.Transport { return c.AsRequest(caller, nil) }

// AsRequest is As for the one call that an HTTP request with the given header stands for.
func (c *Chain) AsRequest(caller *auth.Caller, header http.Header) gen.Transport {
	return local{c, caller, header}
}

type local struct {
	chain  *Chain
	caller *auth.Caller
	header http.Header
}

func (l local) RoundTrip(ctx context.Context, op *soap.Operation, request soap.Message) (soap.Message, error) {
	service := l.chain.services[op.Service]
	if service == nil {
		return nil, soap.ClientFault("this server does not offer %s", op.Service)
	}
	return l.chain.Invoke(ctx, &Call{Request: &soap.Request{Method: service.Methods[op.Name], Message: request}, Caller: l.caller, Header: l.header})
}
