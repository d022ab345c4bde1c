package exchange

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/view"
)

const mostEntries = 1000

func (s *service) GetExchangeTrail(ctx context.Context, sourceKey, beforeKey *int64, limit *int) ([]*gen.ExchangeTrailEntry, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.ExchangeTrailEntry, error) {
		reader, size := own(tx), min(max(*cmp.Or(limit, new(mostEntries)), 0), mostEntries)
		entries, err := tx.Trail(reader.Key, *cmp.Or(sourceKey, new(int64)), *cmp.Or(beforeKey, new(int64(math.MaxInt64))), size)
		return view.Each(entries, func(e store.TrailEntry) *gen.ExchangeTrailEntry {
			shown := &gen.ExchangeTrailEntry{
				Key: e.Key, At: timeOf(e.At), Action: e.Action, SourceKey: e.SourceKey, SourceName: e.SourceName,
				ActorOrganizationID: e.ActorOrganizationID, Subscription: e.SubscriptionID, GuestID: e.GuestID, Detail: e.Detail,
			}
			if e.ActorOrganizationID == reader.ID {
				shown.ActorID = e.ActorID
			}
			if e.HomeKey == reader.Key {
				shown.UserID = e.UserID
			}
			return shown
		}), err
	})
}

func (s *service) GetExchangePseudonym(ctx context.Context, pseudonym string) (*gen.ExchangePseudonym, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.ExchangePseudonym, error) {
		stays, err := tx.GuestsKnownAs(own(tx).Key, pseudonym)
		i := slices.IndexFunc(stays, func(g *store.Guest) bool { return g.HomeKey == own(tx).Key && g.Masked() })
		if i < 0 {
			return nil, cmp.Or[error](err, fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("none of your people has had the pseudonym %.100q", pseudonym)))
		}
		found := &gen.ExchangePseudonym{Pseudonym: pseudonym, UserID: stays[i].UserID, AgreementKey: stays[i].SourceKey}
		user, userErr := store.Optional(tx.User(stays[i].UserKey))
		if user != nil {
			found.UserID = user.ID
		}
		a, err := tx.ExchangeAgreement(own(tx).Key, found.AgreementKey)
		if a != nil {
			found.AgreementName = a.Name
		}
		return found, cmp.Or(userErr, err)
	})
}

func (s *service) GetExchangeStatement(ctx context.Context, sourceKey int64, from, to *time.Time) (*gen.ExchangeStatement, error) {
	if from != nil && to != nil && !from.Before(*to) {
		return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "to", "must lie after from")
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.ExchangeStatement, error) {
		stays, err := tx.GuestsFrom(own(tx).Key, sourceKey)
		if err != nil {
			return nil, err
		}
		statement := &gen.ExchangeStatement{SourceKey: sourceKey, From: from, To: to}
		if statement.SourceName, err = nameOfSource(tx, sourceKey, stays); err != nil {
			return nil, err
		}
		start, end := store.Instant(0), store.Instant(math.MaxInt64)
		if from != nil {
			start = store.At(*from)
		}
		if to != nil {
			end = store.At(*to)
		}
		events, err := tx.GuestEventCounts(sourceKey, start, end)
		var lines, totals tally
		for _, g := range stays {
			assigned := max(0, min(cmp.Or(g.EndedAt, tx.Now()), end)-max(g.BeganAt, start))
			if len(events[g.Key]) == 0 && (g.BeganAt >= end || g.EndedAt != 0 && g.EndedAt <= start) {
				continue
			}
			line := lines.add(account{g.SubscriptionKey, g.HomeID, g.ID}, g, assigned, events[g.Key])
			if g.HomeKey == own(tx).Key {
				line.UserID = g.UserID
			}
			totals.add(account{g.SubscriptionKey, g.HomeID, ""}, g, assigned, events[g.Key])
		}
		statement.Lines, statement.Totals = lines.sorted(), totals.sorted()
		return statement, err
	})
}

// nameOfSource finds an agreement or ticket in which the caller's organization has, or as a former holder had, a part.
func nameOfSource(tx *store.Tx, key int64, stays []*store.Guest) (string, error) {
	if len(stays) > 0 {
		return stays[0].SourceName, nil
	}
	a, err := tx.ExchangeAgreement(own(tx).Key, key)
	if a != nil {
		return agreementName(a), nil
	}
	t, ticketErr := tx.Ticket(key)
	if t != nil && concerns(tx, t) {
		return ticketName(t), nil
	}
	return "", cmp.Or(err, ticketErr, notFound("agreement or ticket", key))
}

// account is what a line of a statement is about.
type account struct {
	subscriptionKey int64
	homeID, guestID string
}

type usage struct {
	gen.ExchangeUsage
	assigned store.Instant
}

// tally adds up stays.
type tally map[account]*usage

func (t *tally) add(to account, stay *store.Guest, assigned store.Instant, events []store.EventCount) *usage {
	if *t == nil {
		*t = tally{}
	}
	u := cmp.Or((*t)[to], new(usage))
	(*t)[to] = u
	u.Subscription, u.OrganizationID, u.GuestID = stay.SubscriptionID, to.homeID, to.guestID
	u.assigned += assigned
	u.UserSeconds = int64(u.assigned) / time.Second.Milliseconds()
	for _, e := range events {
		i, known := slices.BinarySearchFunc(u.Events, e.ID, func(c *gen.ExchangeEventCount, id string) int { return cmp.Compare(c.EventID, id) })
		if !known {
			u.Events = slices.Insert(u.Events, i, &gen.ExchangeEventCount{EventID: e.ID})
		}
		u.Events[i].Count += min(e.Count, math.MaxInt64-u.Events[i].Count)
	}
	return u
}

func (t *tally) sorted() (lines []*gen.ExchangeUsage) {
	for _, u := range *t {
		lines = append(lines, &u.ExchangeUsage)
	}
	slices.SortFunc(lines, func(a, b *gen.ExchangeUsage) int {
		return cmp.Or(cmp.Compare(a.Subscription, b.Subscription), cmp.Compare(a.OrganizationID, b.OrganizationID), cmp.Compare(a.GuestID, b.GuestID))
	})
	return lines
}
