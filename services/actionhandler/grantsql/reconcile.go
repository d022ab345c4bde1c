package grantsql

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/lib/pq"
)

const statementsPerCall = 500

// ErrCommitUnknown marks the one failure after which the database may have changed.
var ErrCommitUnknown = errors.New("the commit was not confirmed")

var keyword = regexp.MustCompile(`^[A-Z]*$`)

type refusedError struct{ error }

func refuse(format string, args ...any) error { return refusedError{fmt.Errorf(format, args...)} }

// IsRefusal reports whether an error of Reconcile is the database's answer.
func IsRefusal(err error) bool {
	_, refused := errors.AsType[refusedError](err)
	_, answered := errors.AsType[*pq.Error](err)
	return refused || answered
}

// Database is where a plan is carried out.
type Database struct {
	Address        Address
	User, Password string
	// Dial opens the only connection.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
	// TLS supplies the authorities to trust.
	TLS func() *tls.Config
	// Owner tells the managed roles from those of other models. It is part of their comment.
	Owner string
}

// Reconcile makes the managed roles equal to a plan, in one transaction. It
// passes over a user or a table that is gone if the accepted plan names it
// too, so that what was dropped does not hold up a revocation.
func (d Database) Reconcile(ctx context.Context, wanted, accepted Plan) error {
	// Roles belong to the whole cluster, so the comment names the database.
	mark := fmt.Sprintf("Managed by Souk for %s in %s", d.Owner, d.Address.database)
	begin := `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL search_path = pg_catalog, pg_temp; `
	if deadline, limited := ctx.Deadline(); limited {
		begin += fmt.Sprintf(`SET LOCAL statement_timeout = %d; SET LOCAL idle_in_transaction_session_timeout = %[1]d; `, max(time.Until(deadline).Milliseconds(), 1))
	}
	// The lock makes a correction wait for a transaction that Souk has given up on.
	begin += `SELECT pg_advisory_xact_lock(hashtext(` + pq.QuoteLiteral(mark) + `))`
	committing := false
	err := d.inSession(ctx, func(ctx context.Context, s session) error {
		if err := s.exec(ctx, begin); err != nil {
			return err
		}
		if err := s.reconcile(ctx, mark, wanted, accepted); err != nil {
			return err
		}
		committing = true
		return s.exec(ctx, `COMMIT`)
	})
	if err != nil && committing {
		return fmt.Errorf("%w: %w", ErrCommitUnknown, err)
	}
	return err
}

func (s session) reconcile(ctx context.Context, mark string, wanted, accepted Plan) error {
	held, err := s.facts(ctx, mark)
	if err != nil {
		return err
	}
	surplus, missing := without(held, wanted.facts), without(wanted.facts, held)
	if missing, err = s.feasible(ctx, missing, accepted); err != nil {
		return err
	}
	if len(missing) > 0 {
		if err := s.checkPowers(ctx, mark); err != nil {
			return err
		}
	}
	var statements []string
	for _, f := range slices.Backward(surplus) {
		if !keyword.MatchString(f.privilege) {
			return errNotPostgres
		}
		statements = append(statements, f.revoke())
	}
	for _, f := range missing {
		statements = append(statements, f.grant(mark))
	}
	for batch := range slices.Chunk(statements, statementsPerCall) {
		if err := s.exec(ctx, strings.Join(batch, ";\n")); err != nil {
			return err
		}
	}
	if len(statements) == 0 {
		return nil
	}
	return s.verify(ctx, mark, surplus, missing)
}

// feasible returns the facts that can be brought about.
func (s session) feasible(ctx context.Context, missing []fact, accepted Plan) (kept []fact, err error) {
	if len(missing) == 0 {
		return nil, nil
	}
	c, err := s.catalog(ctx, missing)
	if err != nil {
		return nil, err
	}
	for _, f := range missing {
		if obstacle := c.obstacle(f); obstacle == nil {
			kept = append(kept, f)
		} else if f.kind == roleExists || !accepted.facts[f] {
			return nil, obstacle
		}
	}
	return kept, nil
}

// verify is needed because GRANT and REVOKE only warn where the user lacks the right.
func (s session) verify(ctx context.Context, mark string, revoked, granted []fact) error {
	held, err := s.facts(ctx, mark)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(revoked, func(f fact) bool { return held[f] }); i >= 0 {
		return refuse("%s had no effect, since another user has granted it", revoked[i].revoke())
	}
	if i := slices.IndexFunc(granted, func(f fact) bool { return !held[f] }); i >= 0 {
		return refuse("%s had no effect; the handler's user must be the owner or have the grant option", granted[i].grant(mark))
	}
	return nil
}

var kindOrder = []factKind{roleExists, hasMember, hasLogin, onSchema, onTable}

// without lists the facts that others lack, with the roles first.
func without(facts, others map[fact]bool) (left []fact) {
	for f := range facts {
		if !others[f] {
			left = append(left, f)
		}
	}
	slices.SortFunc(left, func(a, b fact) int {
		return cmp.Or(slices.Index(kindOrder, a.kind)-slices.Index(kindOrder, b.kind), cmp.Compare(a.role, b.role), cmp.Compare(a.member, b.member),
			cmp.Compare(a.schema, b.schema), cmp.Compare(a.table, b.table), cmp.Compare(a.privilege, b.privilege))
	})
	return left
}

func (f fact) grant(mark string) string {
	if f.kind == roleExists {
		return fmt.Sprintf(`CREATE ROLE %s NOLOGIN INHERIT; COMMENT ON ROLE %[1]s IS %s`, pq.QuoteIdentifier(f.role), pq.QuoteLiteral(mark))
	}
	what, whom := f.subject()
	return "GRANT " + what + " TO " + whom
}

func (f fact) revoke() string {
	if f.kind == roleExists {
		return "DROP ROLE " + pq.QuoteIdentifier(f.role)
	}
	what, whom := f.subject()
	return "REVOKE " + what + " FROM " + whom
}
