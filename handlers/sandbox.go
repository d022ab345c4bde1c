package handlers

import (
	"bytes"
	"cmp"
	"context"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

// OrganizationHeader names the organization for which an API caller makes a call.
const OrganizationHeader = "Souk-Organization"

// actForPrincipal returns the step that makes an agent a member of the organization that it names.
func actForPrincipal(env *core.Env) step {
	return func(next handler) handler {
		return func(ctx context.Context, call *Call) (soap.Message, error) {
			if call.Caller.API == nil {
				return next(ctx, call)
			}
			caller, err := actingCaller(ctx, env, call)
			if err != nil {
				return nil, err
			}
			acting := *call
			acting.Caller = caller
			if keys := call.Header[idempotencyHeader]; len(keys) == 1 && caller.IsAgent() {
				// The same key and request for another organization is another call.
				acting.Header = call.Header.Clone()
				acting.Header.Set(idempotencyHeader, caller.Org.ID+"/"+strings.Trim(keys[0], `"`))
			}
			return next(ctx, &acting)
		}
	}
}

// actingCaller does not tell an organization that has given no mandate from one that does not exist.
func actingCaller(ctx context.Context, env *core.Env, call *Call) (*auth.Caller, error) {
	caller, id := call.Caller, call.Caller.PrincipalID
	for _, other := range call.Header[OrganizationHeader] {
		if id = cmp.Or(id, other); id != other {
			return nil, soap.ClientFault("the login and the header %s must name one valid organization ID", OrganizationHeader)
		}
	}
	if id == "" || id == caller.Org.ID {
		return caller, nil // A login by secret has read the mandate already.
	}
	agent, err := store.View(ctx, env.DB, func(tx *store.Tx) (*auth.Caller, error) { return auth.AgentFor(tx, caller.User, id, caller.Endpoint) })
	if err != nil {
		return nil, err
	} else if agent == nil {
		return nil, access.Refusal("the API caller is no agent of the organization %.40q", id)
	}
	agent.Version = caller.Version
	return agent, nil
}

// confine returns the step that puts a call into its sandbox: always for an API
// caller, and for a person while the operator has set MASK_FOREIGN_OBJECTS.
func confine(env *core.Env) step {
	masking := &maskingSetting{env: env, started: time.Now()}
	return func(next handler) handler {
		return func(ctx context.Context, call *Call) (soap.Message, error) {
			switch caller := call.Caller; {
			case caller.API != nil:
			case caller.Has(auth.Operator):
				if call.Method.Service == "PlatformService" {
					defer masking.forget() // It may change the setting.
				}
				return next(ctx, call)
			case caller.Provider != nil || caller.IsVisitor():
				return next(ctx, call)
			default:
				if on, err := masking.get(ctx); err != nil {
					return nil, err
				} else if !on {
					return next(ctx, call)
				}
			}
			return next(store.WithSandbox(ctx, sandboxFor(call)), call)
		}
	}
}

func sandboxFor(call *Call) *store.Sandbox {
	caller := call.Caller
	rule, _ := access.RuleFor(call.Method.Operation)
	s := &store.Sandbox{
		Org: caller.Org, Request: &sentNumbers{message: call.Message}, Reading: access.OnlyReads(call.Method.Operation),
		MeetsStrangers: rule.MeetsStrangers && caller.API == nil, Shopping: rule.Shops(caller), Browsing: rule.Browses(),
	}
	if caller.API != nil {
		s.CallerKey, s.RuleEdition = caller.User.Key, caller.User.API.RuleEditions[s.Org.Key]
	}
	return s
}

// sentNumbers finds every number in a request, in whichever field. Most calls never ask.
type sentNumbers struct {
	message soap.Message
	once    sync.Once
	numbers map[int64]bool
}

func (s *sentNumbers) Names(key int64) bool {
	s.once.Do(func() {
		var w xmlwire.Writer
		s.message.EncodeXML(&w)
		s.numbers = map[int64]bool{}
		for digits := range bytes.FieldsFuncSeq(w.Buf, func(c rune) bool { return c < '0' || c > '9' }) {
			if number, err := strconv.ParseInt(string(digits), 10, 64); err == nil {
				s.numbers[number] = true
			}
		}
	})
	return s.numbers[key]
}

// maskingSetting keeps the reading of MASK_FOREIGN_OBJECTS off the path of a call.
type maskingSetting struct {
	env     *core.Env
	started time.Time
	// reading keeps a slow read from replacing what forget has asked for.
	reading sync.Mutex
	// staleAt counts from started, and is 0 while nothing is known.
	staleAt atomic.Int64
	on      atomic.Bool
}

func (m *maskingSetting) fresh() bool { return int64(time.Since(m.started)) < m.staleAt.Load() }

func (m *maskingSetting) get(ctx context.Context) (bool, error) {
	if m.fresh() {
		return m.on.Load(), nil
	}
	m.reading.Lock()
	defer m.reading.Unlock()
	if !m.fresh() {
		on, err := store.View(ctx, m.env.DB, settings.MaskForUsers.Get)
		if err != nil {
			return false, err
		}
		m.on.Store(on)
		m.staleAt.Store(int64(time.Since(m.started) + limitsFreshFor))
	}
	return m.on.Load(), nil
}

func (m *maskingSetting) forget() {
	m.reading.Lock()
	defer m.reading.Unlock()
	m.staleAt.Store(0)
}
