package handlers

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
)

type requestIDKey struct{}

// WithRequestID gives a request the random ID that ties its faults to the log.
func WithRequestID(ctx context.Context) context.Context {
	var id [8]byte
	rand.Read(id[:])
	return context.WithValue(ctx, requestIDKey{}, hex.EncodeToString(id[:]))
}

// RequestID returns the ID of the request, or "".
func RequestID(ctx context.Context) string {
	id, _ := ctx.Value(requestIDKey{}).(string)
	return id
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
	if ctx.Err() == nil {
		c.env.Log.ErrorContext(ctx, "internal error", "request", RequestID(ctx), "error", err)
	}
	return soap.ServerFault("internal error; the operator's log has the cause%s", reference)
}
