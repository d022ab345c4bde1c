package exchange

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const mostMappings = 200

type (
	offered struct{ Name, OrganizationID, URL string }
	ended   struct{ Name, URL string }
)

func (offered) Template() string { return "exchange_offered" }
func (ended) Template() string   { return "exchange_ended" }

func (s *service) agreementURL(tx *store.Tx, a *store.ExchangeAgreement) (string, error) {
	base, err := s.env.BaseURL(tx)
	return fmt.Sprintf("%s/console/exchange/%d", base, a.Key), err
}

func entryFor(a *store.ExchangeAgreement, action gen.ExchangeAction, detail string) store.TrailEntry {
	return store.TrailEntry{Action: action, HostKey: a.HostKey, HomeKey: a.ConsumerKey, SourceKey: a.Key, SourceName: agreementName(a), Detail: detail}
}

func agreementName(a *store.ExchangeAgreement) string { return "exchange " + a.Name }

func (s *service) GetExchangeAgreements(ctx context.Context) ([]*gen.ExchangeAgreement, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.ExchangeAgreement, error) {
		agreements, err := tx.ExchangeAgreements(own(tx).Key)
		if err != nil {
			return nil, err
		}
		return showAgreements(tx, agreements...)
	})
}

func showAgreements(tx *store.Tx, agreements ...*store.ExchangeAgreement) ([]*gen.ExchangeAgreement, error) {
	var parties []int64
	var terms []store.SharedSubscription
	for _, a := range agreements {
		parties, terms = append(parties, a.HostKey, a.ConsumerKey), append(terms, a.Terms...)
	}
	n, err := loadNames(tx, parties, terms)
	if err != nil {
		return nil, err
	}
	return view.Each(agreements, func(a *store.ExchangeAgreement) *gen.ExchangeAgreement { return n.showAgreement(a, own(tx).Key) }), nil
}

func (n names) showAgreement(a *store.ExchangeAgreement, viewerKey int64) *gen.ExchangeAgreement {
	host := n.organizations[a.HostKey]
	shown := &gen.ExchangeAgreement{
		Key: a.Key, Name: a.Name, Status: a.Status, HostID: host.ID, HostName: host.Name, ConsumerID: a.ConsumerID, Pseudonyms: a.Pseudonyms,
		OfferedAt: timeOf(a.OfferedAt), AcceptedAt: timeOf(a.AcceptedAt), EndedAt: timeOf(a.EndedAt), EndReason: a.EndReason,
	}
	if consumer := n.organizations[a.ConsumerKey]; consumer != nil {
		shown.ConsumerName = consumer.Name
	}
	ids := map[int64]string{}
	for _, term := range a.Terms {
		ids[term.Key] = n.subscription(term)
		shown.Shares = append(shown.Shares, &gen.ExchangeShare{Subscription: ids[term.Key], Roles: term.Roles})
	}
	if viewerKey == a.ConsumerKey { // A role that one person has would give a pseudonym away.
		shown.RoleMap = view.Each(a.RoleMap, func(m store.RoleMapping) *gen.ExchangeMapping {
			return &gen.ExchangeMapping{Role: m.Role, Subscription: ids[m.SubscriptionKey], ServiceRole: m.ServiceRole}
		})
	}
	return shown
}

// changeAgreement shows the agreement that a function has found or made, and changed.
func (s *service) changeAgreement(ctx context.Context, change func(*store.Tx) (*store.ExchangeAgreement, error)) (*gen.ExchangeAgreement, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.ExchangeAgreement, error) {
		a, err := change(tx)
		if err != nil {
			return nil, err
		}
		shown, err := showAgreements(tx, a)
		if err != nil {
			return nil, err
		}
		return shown[0], nil
	})
}

func (s *service) OfferExchangeAgreement(ctx context.Context, offer *gen.ExchangeOffer) (*gen.ExchangeAgreement, error) {
	return s.changeAgreement(ctx, func(tx *store.Tx) (*store.ExchangeAgreement, error) {
		a, err := draft(tx, offer)
		if err != nil {
			return nil, err
		}
		if err := tx.SaveExchangeAgreement(a); err != nil {
			return nil, err
		}
		if err := note(tx, entryFor(a, gen.ExchangeActionOffered, describeTerms(a.Terms))); err != nil {
			return nil, err
		}
		url, err := s.agreementURL(tx, a)
		if err != nil {
			return nil, err
		}
		return a, s.env.Mail.SendToRole(tx, 0, offered{a.Name, own(tx).ID, url}, a.ConsumerKey, auth.Admin)
	})
}

func describeTerms(terms []store.SharedSubscription) string {
	return strings.Join(view.Each(terms, func(term store.SharedSubscription) string {
		return strings.TrimSuffix(term.ID+" as "+strings.Join(term.Roles, " or "), " as ")
	}), ", ")
}

func draft(tx *store.Tx, offer *gen.ExchangeOffer) (*store.ExchangeAgreement, error) {
	host := own(tx)
	if err := validate.First(requireMember(tx, host), validate.UserID("name", offer.Name)); err != nil {
		return nil, err
	}
	consumer, err := liveOrganization(tx, "consumerId", offer.ConsumerID)
	if err != nil {
		return nil, err
	}
	if consumer.Key == host.Key {
		return nil, fault.Invalid(gen.ReasonEnumInvalidReference, "consumerId", "is your own organization, whose people get access by policy")
	}
	if err := requireMember(tx, consumer); err != nil {
		return nil, err
	}
	others, err := tx.ExchangeAgreements(host.Key)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(others, func(a *store.ExchangeAgreement) bool {
		return a.ConsumerKey == consumer.Key && a.Name == offer.Name && a.Status != gen.ExchangeStatusEnded
	}) {
		return nil, fault.Invalid(gen.ReasonEnumDuplicateValue, "name", fmt.Sprintf("%q is that of another agreement with %s", offer.Name, consumer.ID), offer.Name)
	}
	terms, err := resolveTerms(tx, "shares", offer.Shares)
	return &store.ExchangeAgreement{
		Name: offer.Name, HostKey: host.Key, ConsumerKey: consumer.Key, ConsumerID: consumer.ID, Status: gen.ExchangeStatusOffered,
		Terms: terms, Masking: store.Masking{Pseudonyms: cmp.Or(offer.Pseudonyms, gen.ExchangePseudonymsNone)}, OfferedAt: tx.Now(),
	}, err
}

func ownAgreement(tx *store.Tx, key int64) (*store.ExchangeAgreement, error) {
	a, err := tx.ExchangeAgreement(own(tx).Key, key)
	if a == nil {
		return nil, cmp.Or(err, notFound("agreement", key))
	}
	return a, nil
}

// consumed finds an agreement of which the caller's organization is the consumer, and that has a status.
func consumed(tx *store.Tx, key int64, status gen.ExchangeStatus) (*store.ExchangeAgreement, error) {
	a, err := ownAgreement(tx, key)
	switch {
	case err != nil:
		return nil, err
	case a.ConsumerKey != own(tx).Key:
		return nil, fault.Denied("only the consumer, %s, can accept agreement %d and map its roles", a.ConsumerID, key)
	case a.Status != status:
		return nil, fault.Denied("agreement %d is %s, not %s", key, a.Status, status)
	}
	return a, nil
}

func (s *service) AcceptExchangeAgreement(ctx context.Context, key int64, roleMap []*gen.ExchangeMapping) (*gen.ExchangeAgreement, error) {
	return s.changeAgreement(ctx, func(tx *store.Tx) (*store.ExchangeAgreement, error) {
		a, err := consumed(tx, key, gen.ExchangeStatusOffered)
		if err != nil {
			return nil, err
		}
		a.Status, a.AcceptedAt = gen.ExchangeStatusActive, tx.Now()
		if err := note(tx, entryFor(a, gen.ExchangeActionAccepted, "")); err != nil {
			return nil, err
		}
		return a, mapRoles(tx, a, roleMap)
	})
}

func (s *service) SaveExchangeRoleMap(ctx context.Context, key int64, roleMap []*gen.ExchangeMapping) (*gen.ExchangeAgreement, error) {
	return s.changeAgreement(ctx, func(tx *store.Tx) (*store.ExchangeAgreement, error) {
		a, err := consumed(tx, key, gen.ExchangeStatusActive)
		if err != nil {
			return nil, err
		}
		return a, mapRoles(tx, a, roleMap)
	})
}

// mapRoles stores an agreement with a new role map, which only the consumer's trail shows.
func mapRoles(tx *store.Tx, a *store.ExchangeAgreement, sent []*gen.ExchangeMapping) error {
	if len(sent) > mostMappings {
		return tooMany("roleMap", mostMappings)
	}
	n, err := loadNames(tx, nil, a.Terms)
	if err != nil {
		return err
	}
	a.RoleMap = nil
	var shares []*store.AccessShare
	var lines []string
	for i, line := range sent {
		m, err := n.resolveMapping(a, line)
		if err != nil {
			return err
		}
		a.RoleMap, lines = append(a.RoleMap, m), append(lines, strings.TrimSuffix(m.Role+"="+line.Subscription+":"+m.ServiceRole, ":"))
		shares = append(shares, &store.AccessShare{
			MemberRole: m.Role, AccessTarget: store.AccessTarget{OrganizationKey: a.HostKey, SubscriptionKey: m.SubscriptionKey},
			Source: gen.AccessSourceExchange, Name: a.Name, Role: m.ServiceRole, Priority: -i, Masking: a.Masking,
		})
	}
	entry := entryFor(a, gen.ExchangeActionMapped, strings.Join(lines, ", "))
	entry.HostKey = 0
	return validate.First(tx.SaveExchangeAgreement(a), tx.ReplaceAccessShares(a.ConsumerKey, a.Key, shares), note(tx, entry))
}

// memberRole tidies the name of an organization's role as editPerson does.
func memberRole(name string) (string, error) {
	name = norm.NFC.String(strings.TrimSpace(name))
	return name, validate.Text("role", name, validate.MaxName)
}

func (n names) resolveMapping(a *store.ExchangeAgreement, line *gen.ExchangeMapping) (m store.RoleMapping, err error) {
	if m.Role, err = memberRole(line.Role); err != nil {
		return m, err
	}
	ids := view.Each(a.Terms, n.subscription)
	i := slices.Index(ids, line.Subscription)
	if i < 0 {
		return m, notAmong("subscription", line.Subscription, "the agreement shares", ids)
	}
	term := a.Terms[i]
	m.SubscriptionKey, m.ServiceRole = term.Key, cmp.Or(line.ServiceRole, firstRole(term))
	if m.ServiceRole != "" && !slices.Contains(term.Roles, m.ServiceRole) {
		return m, notAmong("serviceRole", m.ServiceRole, "the agreement allows for "+ids[i], term.Roles)
	}
	return m, nil
}

func notAmong(member, value, what string, allowed []string) error {
	problem := fmt.Sprintf("%.100q is not among those that %s: %s", value, what, cmp.Or(strings.Join(allowed, ", "), "none"))
	return fault.Invalid(gen.ReasonEnumInvalidReference, member, problem)
}

func (s *service) EndExchangeAgreement(ctx context.Context, key int64) (*gen.ExchangeAgreement, error) {
	return s.changeAgreement(ctx, func(tx *store.Tx) (*store.ExchangeAgreement, error) {
		a, err := ownAgreement(tx, key)
		if err != nil {
			return nil, err
		}
		return a, s.endAgreement(tx, a, "ended by "+own(tx).ID)
	})
}

// endAgreement does nothing to one that has ended.
func (s *service) endAgreement(tx *store.Tx, a *store.ExchangeAgreement, reason string) error {
	if a.Status == gen.ExchangeStatusEnded {
		return nil
	}
	a.Status, a.EndedAt, a.EndReason = gen.ExchangeStatusEnded, tx.Now(), reason
	url, err := s.agreementURL(tx, a)
	if err != nil {
		return err
	}
	return validate.First(
		tx.SaveExchangeAgreement(a),
		tx.ReplaceAccessShares(a.ConsumerKey, a.Key, nil),
		note(tx, entryFor(a, gen.ExchangeActionEnded, reason)),
		s.env.Mail.SendToRole(tx, 0, ended{a.Name, url}, a.HostKey, auth.Admin),
		s.env.Mail.SendToRole(tx, 0, ended{a.Name, url}, a.ConsumerKey, auth.Admin),
	)
}
