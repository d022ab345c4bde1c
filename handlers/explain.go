package handlers

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
)

type requestKey struct{}

// request is what the calls that serve one HTTP request have in common.
type request struct {
	id string
	// admitted is set once the request has passed the rate limit.
	admitted atomic.Bool
}

func requestIn(ctx context.Context) *request {
	r, _ := ctx.Value(requestKey{}).(*request)
	return r
}

// WithRequestID gives a request the random ID that ties its faults to the log.
func WithRequestID(ctx context.Context) context.Context {
	var id [8]byte
	rand.Read(id[:])
	return context.WithValue(ctx, requestKey{}, &request{id: hex.EncodeToString(id[:])})
}

// RequestID returns the ID of the request, or "".
func RequestID(ctx context.Context) string {
	if r := requestIn(ctx); r != nil {
		return r.id
	}
	return ""
}

// Explain returns the fault that the caller is shown for err, with the request
// ID. An error that is no fault goes to the log, and only its ID to the caller.
func (c *Chain) Explain(ctx context.Context, err error) error {
	reference := " (request " + RequestID(ctx) + ")"
	if declared, ok := errors.AsType[gen.DeclaredFault](err); ok {
		declared.Bean().ID = strconv.FormatInt(time.Now().UnixMilli(), 10)
		declared.SetText(fmt.Sprintf("EXCEPTIONID %s: %v%s", declared.Bean().ID, declared, reference))
		return declared
	}
	if plain, ok := errors.AsType[*soap.Fault](err); ok {
		return &soap.Fault{Code: plain.Code, Text: plain.Text + reference}
	}
	if overload := Overloaded(err); overload != nil {
		return soap.ServerFault("%v%s", overload, reference)
	}
	if ctx.Err() == nil && store.IsOutage(err) {
		c.outages.Add(1)
		c.env.Log.ErrorContext(ctx, "the database is unavailable", "request", RequestID(ctx), "error", err)
		return soap.ServerFault("the server's database is unavailable or full; try again later%s", reference)
	}
	if ctx.Err() == nil {
		c.env.Log.ErrorContext(ctx, "internal error", "request", RequestID(ctx), "error", err)
	}
	return soap.ServerFault("internal error; the operator's log has the cause%s", reference)
}

// Outages returns how many calls have failed for want of a working database.
func (c *Chain) Outages() int64 { return c.outages.Load() }
