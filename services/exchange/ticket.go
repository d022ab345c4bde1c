package exchange

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const (
	longestTicketYears = 5
	mostMemberRoles    = 20
)

type ticketReceived struct{ OrganizationID, Subscriptions, ExpiresAt, URL string }

func (ticketReceived) Template() string { return "ticket_received" }

func ticketName(t *store.Ticket) string { return "ticket " + strconv.FormatInt(t.Key, 10) }

func ticketEntry(t *store.Ticket, action gen.ExchangeAction, detail string) store.TrailEntry {
	return store.TrailEntry{
		Action: action, HostKey: t.IssuerKey, HomeKey: t.HomeKey, SourceKey: t.Key, SourceName: ticketName(t), GuestID: t.UserID, UserID: t.UserID, Detail: detail,
	}
}

// concerns reports whether the caller holds a ticket, or administers its issuer or its holder's organization.
func concerns(tx *store.Tx, t *store.Ticket) bool {
	caller := auth.From(tx.Context())
	return holds(caller, t) || caller.Has(auth.Admin) && (t.IssuerKey == caller.Org.Key || t.HomeKey == caller.Org.Key)
}

func ownTicket(tx *store.Tx, key int64) (*store.Ticket, error) {
	t, err := tx.Ticket(key)
	if t == nil || !concerns(tx, t) {
		return nil, cmp.Or(err, notFound("ticket", key))
	}
	return t, nil
}

func (s *service) GetTickets(ctx context.Context) ([]*gen.Ticket, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.Ticket, error) {
		tickets, err := tx.Tickets(own(tx).Key)
		if err != nil {
			return nil, err
		}
		return s.showTickets(tx, slices.DeleteFunc(tickets, func(t *store.Ticket) bool { return !concerns(tx, t) })...)
	})
}

func (s *service) showTickets(tx *store.Tx, tickets ...*store.Ticket) ([]*gen.Ticket, error) {
	var terms []store.SharedSubscription
	for _, t := range tickets {
		terms = append(terms, t.Terms...)
	}
	n, err := loadNames(tx, store.Keys(tickets, func(t *store.Ticket) int64 { return t.IssuerKey }), terms)
	base, baseErr := s.env.BaseURL(tx)
	if err := cmp.Or(err, baseErr); err != nil {
		return nil, err
	}
	all := make([]*gen.Ticket, len(tickets))
	for i, t := range tickets {
		issuer := n.organizations[t.IssuerKey]
		shown := &gen.Ticket{
			Key: t.Key, Status: statusOf(tx, t), IssuerID: issuer.ID, IssuerName: issuer.Name, Holder: &gen.TicketHolder{OrganizationID: t.HomeID, UserID: t.UserID},
			Transferable: t.Transferable, Note: t.Note, IssuedAt: timeOf(t.IssuedAt), ExpiresAt: timeOf(t.ExpiresAt), EndReason: t.EndReason,
			Access: view.Each(t.Terms, func(term store.SharedSubscription) *gen.TicketAccess {
				return &gen.TicketAccess{Subscription: n.subscription(term), Role: firstRole(term)}
			}),
		}
		if t.HomeKey == own(tx).Key {
			shown.MemberRoles = t.MemberRoles
		}
		if isValid(tx, t) {
			if shown.Code, err = s.code(t, t.Transfers); err != nil {
				return nil, err
			}
			shown.URL = base + "/console/tickets/redeem/" + shown.Code
		}
		all[i] = shown
	}
	return all, nil
}

// showing returns a transaction that shows the ticket which a function has found, made or changed.
func (s *service) showing(find func(*store.Tx) (*store.Ticket, error)) func(*store.Tx) (*gen.Ticket, error) {
	return func(tx *store.Tx) (*gen.Ticket, error) {
		t, err := find(tx)
		if err != nil {
			return nil, err
		}
		shown, err := s.showTickets(tx, t)
		if err != nil {
			return nil, err
		}
		return shown[0], nil
	}
}

func (s *service) IssueTicket(ctx context.Context, order *gen.TicketOrder) (*gen.Ticket, error) {
	return store.Update(ctx, s.env.DB, s.showing(func(tx *store.Tx) (t *store.Ticket, err error) {
		err = validate.First(requireMember(tx, own(tx)), checkExpiry(tx, order.ExpiresAt), validate.Length("note", order.Note, validate.MaxDescription))
		if err != nil {
			return nil, err
		}
		t = &store.Ticket{
			IssuerKey: own(tx).Key, Status: gen.TicketStatusIssued, Transferable: order.Transferable, Note: order.Note,
			SigningKey: s.env.Secrets.Seal(rand.Text()), IssuedAt: tx.Now(), ExpiresAt: store.At(*order.ExpiresAt),
		}
		if t.TicketHolder, err = findHolder(tx, t, order.Holder); err != nil {
			return nil, err
		}
		t.Terms, err = resolveTerms(tx, "access", view.Each(order.Access, func(a *gen.TicketAccess) *gen.ExchangeShare {
			return &gen.ExchangeShare{Subscription: a.Subscription, Roles: []string{a.Role}}
		}))
		if err != nil {
			return nil, err
		}
		if err := tx.SaveTicket(t); err != nil {
			return nil, err
		}
		return t, validate.First(note(tx, ticketEntry(t, gen.ExchangeActionIssued, describeTerms(t.Terms)+" for "+t.HomeID)), s.mailHolder(tx, t))
	}))
}

func checkExpiry(tx *store.Tx, at *time.Time) error {
	switch now := tx.Now().Time(); {
	case at == nil:
		return fault.Required("expiresAt")
	case !at.After(now):
		return fault.Invalid(gen.ReasonEnumValueNotInRange, "expiresAt", "must lie after the present time, "+now.Format(time.RFC3339))
	case at.After(now.AddDate(longestTicketYears, 0, 0)):
		return fault.Invalid(gen.ReasonEnumValueNotInRange, "expiresAt", "can be at most "+strconv.Itoa(longestTicketYears)+" years ahead")
	}
	return nil
}

func findHolder(tx *store.Tx, t *store.Ticket, sent *gen.TicketHolder) (holder store.TicketHolder, err error) {
	if sent == nil {
		return holder, fault.Required("holder")
	}
	defer tx.Unmask()() // A ticket is how a relation with its holder begins.
	home, err := liveOrganization(tx, "organizationId", sent.OrganizationID)
	if err != nil {
		return holder, err
	}
	if home.Key == t.IssuerKey {
		return holder, fault.Invalid(gen.ReasonEnumInvalidReference, "organizationId", "is the issuer's, and a ticket is for outsiders")
	}
	holder.HomeKey, holder.HomeID = home.Key, home.ID
	if sent.UserID == "" {
		return holder, nil
	}
	user, err := store.Optional(tx.UserByID(home.TenantKey, sent.UserID))
	if user == nil || user.OrganizationKey != home.Key || user.MasterKey != 0 {
		return holder, cmp.Or(err, fault.NotFound(gen.ClassEnumUser, sent.UserID))
	}
	holder.UserKey, holder.UserID = user.Key, user.ID
	return holder, nil
}

func (s *service) mailHolder(tx *store.Tx, t *store.Ticket) error {
	all, err := s.showTickets(tx, t)
	if err != nil {
		return err
	}
	shown := all[0]
	ids := view.Each(shown.Access, func(a *gen.TicketAccess) string { return a.Subscription })
	message := ticketReceived{shown.IssuerID, strings.Join(ids, ", "), shown.ExpiresAt.Format("2006-01-02 15:04 UTC"), shown.URL}
	if t.UserKey == 0 {
		return s.env.Mail.SendToRole(tx, 0, message, t.HomeKey, auth.Admin)
	}
	user, err := tx.User(t.UserKey)
	if err != nil {
		return err
	}
	return s.env.Mail.Send(tx, 0, message, mails.To(user))
}

func (s *service) ValidateTicket(ctx context.Context, code string) (*gen.Ticket, error) {
	return store.View(ctx, s.env.DB, s.showing(func(tx *store.Tx) (*store.Ticket, error) { return s.presented(tx, code) }))
}

func (s *service) RedeemTicket(ctx context.Context, code string, memberRoles []string) (*gen.Ticket, error) {
	return store.Update(ctx, s.env.DB, s.showing(func(tx *store.Tx) (*store.Ticket, error) {
		t, err := s.presented(tx, code)
		if err != nil {
			return nil, err
		}
		if t.MemberRoles, err = checkMemberRoles(t, memberRoles); err != nil {
			return nil, err
		}
		if t.UserKey != 0 && t.Status == gen.TicketStatusRedeemed {
			return t, nil // To give it again would undo a revocation by hand.
		}
		t.Status = gen.TicketStatusRedeemed
		if err := give(tx, t); err != nil {
			return nil, err
		}
		return t, validate.First(tx.SaveTicket(t), note(tx, ticketEntry(t, gen.ExchangeActionRedeemed, "")))
	}))
}

func checkMemberRoles(t *store.Ticket, sent []string) (roles store.Set[string], err error) {
	switch {
	case len(sent) > 0 && t.UserKey != 0:
		return nil, fault.Invalid(gen.ReasonEnumInvalidReference, "memberRoles", "apply only to the ticket of an organization")
	case len(sent) > mostMemberRoles:
		return nil, tooMany("memberRoles", mostMemberRoles)
	}
	for _, name := range sent {
		if name, err = memberRole(name); err != nil {
			return nil, err
		}
		roles.Add(name)
	}
	return roles, nil
}

// give hands a ticket's holder those of its subscriptions that have not ended.
func give(tx *store.Tx, t *store.Ticket) error {
	n, err := loadNames(tx, nil, t.Terms)
	live := slices.DeleteFunc(slices.Clone(t.Terms), func(term store.SharedSubscription) bool { return !n.live(term) })
	if len(live) == 0 {
		return cmp.Or(err, fault.Denied("the ticket's subscriptions have ended"))
	}
	name, roles := strconv.FormatInt(t.Key, 10), t.MemberRoles
	if len(roles) == 0 {
		roles.Add(store.EveryMember)
	}
	var shares []*store.AccessShare
	for _, term := range live {
		target := store.AccessTarget{OrganizationKey: t.IssuerKey, SubscriptionKey: term.Key}
		if t.UserKey != 0 {
			err = grants.Give(tx, &store.Grant{
				UserKey: t.UserKey, AccessTarget: target, Source: gen.AccessSourceTicket, SourceKey: t.Key, Name: name, Role: firstRole(term), ExpiresAt: t.ExpiresAt,
			})
			if err != nil {
				return err
			}
			continue
		}
		for _, role := range roles {
			shares = append(shares, &store.AccessShare{
				MemberRole: role, AccessTarget: target, Source: gen.AccessSourceTicket, Name: name, Role: firstRole(term), ExpiresAt: t.ExpiresAt,
			})
		}
	}
	return tx.ReplaceAccessShares(t.HomeKey, t.Key, shares)
}

// takeBack undoes give.
func takeBack(tx *store.Tx, t *store.Ticket) error {
	if t.UserKey == 0 {
		return tx.ReplaceAccessShares(t.HomeKey, t.Key, nil)
	}
	given, err := tx.GrantsFrom(t.Key)
	if err != nil {
		return err
	}
	return grants.Withdraw(tx, given...)
}

func (s *service) TransferTicket(ctx context.Context, key int64, to *gen.TicketHolder) (*gen.Ticket, error) {
	return store.Update(ctx, s.env.DB, s.showing(func(tx *store.Tx) (*store.Ticket, error) {
		t, err := ownTicket(tx, key)
		if err != nil {
			return nil, err
		}
		holder, err := nextHolder(tx, t, to)
		if err != nil {
			return nil, err
		}
		given := ticketEntry(t, gen.ExchangeActionTransferred, "to "+strings.TrimSuffix(holder.HomeID+"/"+holder.UserID, "/"))
		if err := validate.First(takeBack(tx, t), note(tx, given)); err != nil {
			return nil, err
		}
		t.TicketHolder, t.Status, t.MemberRoles = holder, gen.TicketStatusIssued, nil
		t.Transfers++
		if holder.HomeKey != given.HomeKey {
			received := ticketEntry(t, gen.ExchangeActionTransferred, given.Detail)
			received.HostKey = 0
			err = note(tx, received)
		}
		return t, validate.First(err, tx.SaveTicket(t), s.mailHolder(tx, t))
	}))
}

func nextHolder(tx *store.Tx, t *store.Ticket, to *gen.TicketHolder) (holder store.TicketHolder, err error) {
	switch {
	case !holds(auth.From(tx.Context()), t):
		return holder, fault.Denied("only its holder can transfer a ticket")
	case !t.Transferable:
		return holder, fault.Denied("the ticket is not transferable")
	case !isValid(tx, t):
		return holder, checkValid(tx, t)
	}
	switch holder, err = findHolder(tx, t, to); {
	case err != nil:
		return holder, err
	case (holder.UserKey == 0) != (t.UserKey == 0):
		return holder, fault.Denied("a person's ticket can go only to a person, and an organization's only to an organization")
	case holder.HomeKey == t.HomeKey && holder.UserKey == t.UserKey:
		return holder, fault.Invalid(gen.ReasonEnumInvalidReference, "holder", "has the ticket already")
	}
	return holder, nil
}

func (s *service) RevokeTicket(ctx context.Context, key int64) (*gen.Ticket, error) {
	return store.Update(ctx, s.env.DB, s.showing(func(tx *store.Tx) (*store.Ticket, error) {
		t, err := ownTicket(tx, key)
		if err != nil {
			return nil, err
		}
		return t, revoke(tx, t, "revoked by "+own(tx).ID)
	}))
}

// revoke does nothing to a ticket that has ended.
func revoke(tx *store.Tx, t *store.Ticket, reason string) error {
	if !isValid(tx, t) {
		return nil
	}
	t.Status, t.EndReason = gen.TicketStatusRevoked, reason
	return validate.First(tx.SaveTicket(t), takeBack(tx, t), note(tx, ticketEntry(t, gen.ExchangeActionRevoked, reason)))
}

// revokeTickets revokes some of those that an organization has issued or holds.
func revokeTickets(tx *store.Tx, organizationKey int64, reason string, which func(*store.Ticket) bool) error {
	tickets, err := tx.Tickets(organizationKey)
	for _, t := range tickets {
		if err == nil && which(t) {
			err = revoke(tx, t, reason)
		}
	}
	return err
}

// grantEnded revokes the ticket of a holder who has left its organization or been deleted.
func (s *service) grantEnded(tx *store.Tx, grant *store.Grant, why grants.Ending) error {
	if grant.Source != gen.AccessSourceTicket || why != grants.UserLeft {
		return nil
	}
	t, err := tx.Ticket(grant.SourceKey)
	if t == nil {
		return err
	}
	return revoke(tx, t, "its holder has left")
}
