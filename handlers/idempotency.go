package handlers

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

const (
	idempotencyHeader = "Idempotency-Key"
	repeatPause       = 25 * time.Millisecond
)

// The faults of a repeated call.
var (
	ErrKeyReused      = soap.ClientFault("this Idempotency-Key was used for a different request; use a new key for each request")
	ErrOutcomeUnknown = soap.ServerFault("the first call with this Idempotency-Key was cut off and may have taken effect; check, and if it has not, send it with a new key")
)

var idempotencyKey = regexp.MustCompile(`^[ -~]{1,255}$`)

// answerOnce returns the step that runs a changing call once for each
// Idempotency-Key, and gives its answer to every repeat.
func answerOnce(env *core.Env) step {
	env.Timers.Add(timers.Timer{Name: "IDEMPOTENCY_CLEANUP", Schedule: settings.IdempotencyCleanup.Schedule, Work: func(ctx context.Context) error {
		return env.DB.Write(store.WithActor(ctx, store.Actor{}), func(tx *store.Tx) error {
			return errors.Join(tx.DeleteExpiredCalls(), tx.DeleteLapsedLeases())
		})
	}})
	return func(next handler) handler {
		return func(ctx context.Context, call *Call) (soap.Message, error) {
			keys := call.Header[idempotencyHeader]
			if len(keys) == 0 || access.OnlyReads(call.Method.Operation) {
				return next(ctx, call)
			}
			key := strings.Trim(keys[0], `"`)
			if len(keys) > 1 || !idempotencyKey.MatchString(key) {
				return nil, soap.ClientFault("send one Idempotency-Key of 1 to 255 printable ASCII characters")
			}
			return keyedCall{env: env, Call: call, key: key, digest: digest(call)}.answer(ctx, next)
		}
	}
}

// digest is taken of the decoded request, so prefixes, white space and headers do not count.
func digest(call *Call) string {
	var w xmlwire.Writer
	w.Raw(call.Method.Service)
	soap.WriteRequest(&w, call.Method.Operation, call.Message, "")
	sum := sha256.Sum256(w.Buf)
	return hex.EncodeToString(sum[:])
}

type keyedCall struct {
	*Call
	env         *core.Env
	key, digest string
}

func (k keyedCall) leaseName() string { return fmt.Sprintf("call/%d/%s", k.Caller.User.Key, k.key) }

// answer makes the call if it is the first, and otherwise waits for the first one's answer.
func (k keyedCall) answer(ctx context.Context, next handler) (soap.Message, error) {
	for {
		var first store.IdempotentCall
		var running bool
		err := k.env.DB.Read(ctx, func(tx *store.Tx) (err error) {
			if first, err = tx.IdempotentCall(k.Caller.User.Key, k.key); err == nil {
				running, err = tx.IsLeased(k.leaseName())
			}
			return err
		})
		if err == nil && first.Request != "" {
			err = k.checkSameAs(first)
		}
		switch {
		case err != nil:
			return nil, err
		case first.Answer != "":
			return k.repeat(first)
		case running:
			if err := pause(ctx); err != nil {
				return nil, err
			}
		case first.Request != "":
			return nil, ErrOutcomeUnknown
		default:
			// From here on a caller who hangs up still finds the answer on its next try.
			ctx := context.WithoutCancel(ctx)
			if lease, err := store.Update(ctx, k.env.DB, k.claim); err != nil {
				return nil, err
			} else if lease != nil {
				return k.run(ctx, lease, next)
			}
		}
	}
}

func pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(repeatPause):
		return nil
	}
}

func (k keyedCall) checkSameAs(first store.IdempotentCall) error {
	digest, err := k.env.Secrets.Open(first.Request)
	if err == nil && digest != k.digest {
		return ErrKeyReused
	}
	return err
}

func (k keyedCall) repeat(first store.IdempotentCall) (soap.Message, error) {
	envelope, err := k.env.Secrets.Open(first.Answer)
	if err != nil {
		return nil, err
	}
	return soap.ReadResponse(&soap.Document{XML: []byte(envelope)}, k.Method.Operation)
}

// claim records that the call has started, or returns nil if another was faster.
func (k keyedCall) claim(tx *store.Tx) (*store.Lease, error) {
	if first, err := tx.IdempotentCall(k.Caller.User.Key, k.key); first.Request != "" || err != nil {
		return nil, err
	}
	lease, err := tx.TakeLease(k.leaseName())
	if lease == nil {
		return nil, err
	}
	return lease, k.save(tx, "")
}

// save seals the digest too, since it would let a reader of the database test guesses at a password in the request.
func (k keyedCall) save(tx *store.Tx, envelope string) error {
	lifetime, err := settings.IdempotencyLifetime.Get(tx)
	if err != nil {
		return err
	}
	call := store.IdempotentCall{Request: k.env.Secrets.Seal(k.digest), Answer: k.env.Secrets.Seal(envelope)}
	return tx.SaveIdempotentCall(k.Caller.User.Key, k.key, call, lifetime)
}

// run makes the call and stores its result or fault. An internal error is no answer, and frees the key.
func (k keyedCall) run(ctx context.Context, lease *store.Lease, next handler) (soap.Message, error) {
	defer k.env.DB.KeepLease(ctx, lease)()
	response, failure := next(ctx, k.Call)
	var w xmlwire.Writer
	if failure == nil {
		soap.WriteResponse(&w, k.Method.Operation, response)
	} else if soap.IsFault(failure) {
		soap.WriteFault(&w, failure)
	}
	err := k.env.DB.Write(ctx, func(tx *store.Tx) error {
		// An outage may have swallowed the news of a commit, so the outcome stays unknown.
		if _, err := tx.ReleaseLease(lease); err != nil || store.IsOutage(failure) {
			return err
		}
		if len(w.Buf) == 0 {
			return tx.DeleteIdempotentCall(k.Caller.User.Key, k.key)
		}
		return k.save(tx, string(w.Buf))
	})
	if err != nil {
		k.env.Log.ErrorContext(ctx, "storing the answer for an Idempotency-Key failed", "request", RequestID(ctx), "error", err)
	}
	return response, failure
}
