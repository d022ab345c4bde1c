package grants

import (
	"cmp"
	"crypto/rand"
	mathrand "math/rand/v2"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/provisioning"
)

// pseudonymLetters gives a pseudonym 80 random bits.
const pseudonymLetters = 16

func newPseudonym() string { return "guest-" + strings.ToLower(rand.Text()[:pseudonymLetters]) }

func (c *userCase) partakesOf(share *store.AccessShare) bool {
	return !c.hasLeft() && (share.MemberRole == store.EveryMember || c.person.Roles.Has(share.MemberRole))
}

func (c *userCase) keepsShare(key int64) bool {
	return slices.ContainsFunc(c.shares, func(share *store.AccessShare) bool { return share.Key == key && c.partakesOf(share) })
}

// addSharedGrants adds the grants that follow from what other organizations share with the user's.
func (c *userCase) addSharedGrants() {
	for _, s := range c.shares {
		if c.partakesOf(s) && !slices.ContainsFunc(c.current, func(g *store.Grant) bool { return g.ShareKey == s.Key }) {
			grant := &store.Grant{
				UserKey: c.user.Key, AccessTarget: s.AccessTarget, Source: s.Source, SourceKey: s.SourceKey, Name: s.Name,
				Role: s.Role, Priority: s.Priority, ExpiresAt: s.ExpiresAt, ShareKey: s.Key, Masking: s.Masking,
			}
			c.current, c.unsaved = append(c.current, grant), append(c.unsaved, grant)
		}
	}
}

// keepOneIdentity drops the grants that go with another name than the one that
// an outsider has or is about to get. If they had a say in its role, or kept it
// in place, the host could tell whose a pseudonym is.
func (c *claim) keepOneIdentity() {
	if len(c.grants) == 0 {
		return
	}
	masked, source := c.grants[0].Masked(), c.grants[0].SourceKey
	if c.guest != nil {
		masked, source = c.guest.Masked(), c.guest.SourceKey
	}
	all := len(c.grants)
	c.grants = slices.DeleteFunc(c.grants, func(g *store.Grant) bool { return g.Masked() != masked || masked && g.SourceKey != source })
	c.hasOtherIdentity = len(c.grants) < all
}

// knownAs reports whether the host knows of a claim, and under which pseudonym, or "" for the user's name.
func (c *claim) knownAs() (pseudonym string, known bool) {
	if c.guest != nil && c.guest.Masked() {
		return c.guest.ID, true
	}
	return "", c.license != nil || c.held || len(c.grants) > 0 && !c.grants[0].Masked()
}

// receiveGuests records the stays of the outsiders among the claims to one subscription, before their licenses are stored.
func receiveGuests(tx *store.Tx, claims []*claim) error {
	var outsiders []*claim
	for _, c := range claims {
		if c.user.OrganizationKey != c.OrganizationKey {
			outsiders = append(outsiders, c)
		}
	}
	if len(outsiders) == 0 {
		return nil
	}
	homes, err := tx.Organizations(store.Keys(outsiders, func(c *claim) int64 { return c.user.OrganizationKey }))
	if err != nil {
		return err
	}
	return sequence.Each(outsiders, func(c *claim) error { return c.receive(tx, homes[c.user.OrganizationKey]) })
}

// shuffleMasked keeps the order of new pseudonyms from telling the age of the accounts behind them.
func shuffleMasked(claims []*claim) {
	var places []int
	for i, c := range claims {
		if len(c.grants) > 0 && c.grants[0].Masked() {
			places = append(places, i)
		}
	}
	//nolint:gosec // The runtime's generator is ChaCha8 with a random seed, so the order cannot be worked out.
	mathrand.Shuffle(len(places), func(i, j int) { claims[places[i]], claims[places[j]] = claims[places[j]], claims[places[i]] })
}

func (c *claim) receive(tx *store.Tx, home *store.Organization) error {
	switch {
	case c.does(gen.AccessEffectGain):
		guest, err := c.newGuest(tx, home)
		if err != nil {
			return err
		}
		return tx.BeginStay(guest, c.wanted, c.role.ID)
	case c.does(gen.AccessEffectLose) && c.hasOtherIdentity:
		return tx.ReviewUser(c.user.Key)
	case c.guest == nil || len(c.grants) == 0:
		return nil
	case !slices.ContainsFunc(c.grants, func(g *store.Grant) bool { return g.SourceKey == c.guest.SourceKey }):
		return c.reattribute(tx)
	case c.does(gen.AccessEffectChangeRole):
		return tx.NoteGuest(c.guest, gen.ExchangeActionRoleChanged, c.role.ID)
	}
	return nil
}

func (c *claim) newGuest(tx *store.Tx, home *store.Organization) (store.Guest, error) {
	grant, host := c.grants[0], c.roster.Customer
	guest := store.Guest{
		ID: c.user.ID, Masking: grant.Masking, HostKey: host.Key, SubscriptionKey: c.roster.Key, SubscriptionID: c.roster.ID,
		HomeKey: home.Key, HomeID: home.ID, UserKey: c.user.Key, UserID: c.user.ID, SourceKey: grant.SourceKey, SourceName: sourceName(grant),
	}
	var pseudonymSource int64
	switch {
	case grant.Masked():
		guest.ID, pseudonymSource = newPseudonym(), grant.SourceKey
	case home.TenantKey != host.TenantKey:
		guest.ID = home.ID + "/" + c.user.ID // Only a tenant keeps IDs apart, and none has a slash.
	}
	if grant.Pseudonyms == gen.ExchangePseudonymsOneTime {
		return guest, nil
	}
	former, err := tx.FormerGuest(c.user.Key, host.Key, pseudonymSource)
	if former != nil {
		guest.SeatKey = former.SeatKey
		if grant.Masked() {
			guest.ID = former.ID
		}
	}
	return guest, err
}

// reattribute books a guest's further usage to the leading grant, since the source of its stay has ended.
func (c *claim) reattribute(tx *store.Tx) error {
	if err := tx.EndStay(c.guest); err != nil {
		return err
	}
	next, license, role := *c.guest, c.license, c.heldRole()
	next.SourceKey, next.SourceName = c.grants[0].SourceKey, sourceName(c.grants[0])
	if c.wanted != nil {
		license, role = c.wanted, c.role.ID
	}
	if err := tx.BeginStay(next, license, role); err != nil {
		return err
	}
	return tx.SaveLicense(license)
}

// RenewPseudonym replaces a guest's one-time pseudonym, and ends its sessions. To the
// application one user leaves and another comes, while billing sees no change.
func RenewPseudonym(env *core.Env, tx *store.Tx, sub *store.Subscription, license *store.License, guest *store.Guest) error {
	technical, err := tx.TechnicalService(sub.TechnicalServiceKey)
	if err != nil {
		return err
	}
	next, renewed := *guest, &store.License{SubscriptionKey: sub.Key, UserKey: license.UserKey, RoleKey: license.RoleKey, AssignedAt: tx.Now(), Granted: true}
	next.ID = newPseudonym()
	return sequence.Run(
		func() error { return lifecycle.TellOfRevoked(env, tx, sub, license) },
		func() error { return tx.DeleteLicense(license.Key) },
		func() error { return tx.BeginStay(next, renewed, roleID(technical, license)) },
		func() error { return tx.SaveLicense(renewed) },
		func() error { return provisioning.QueueCreateUsers(env, tx, sub, renewed) },
	)
}

// ExplainGuest is Explain for a host that names a user of the home organization by a pseudonym
// or a qualified ID. It returns nil unless a guest of the host goes by that ID at present.
func ExplainGuest(env *core.Env, tx *store.Tx, hostKey int64, homeID, id string) (*gen.AccessExplanation, error) {
	stays, err := tx.GuestsKnownAs(hostKey, id)
	i := slices.IndexFunc(stays, func(g *store.Guest) bool { return g.HostKey == hostKey && g.HomeID == homeID && g.EndedAt == 0 })
	if i < 0 {
		return nil, err
	}
	user, err := tx.User(stays[i].UserKey)
	if err != nil {
		return nil, err
	}
	var pseudonym string
	if stays[i].Masked() {
		pseudonym = id
	}
	explanation, err := explain(env, tx, user, hostKey, pseudonym)
	if err == nil {
		explanation.Person = &gen.AccessPerson{UserID: id, OrganizationID: homeID}
	}
	return explanation, err
}

// Readmit lets the grants decide again about a guest whom its host has revoked by hand.
func Readmit(tx *store.Tx, hostKey int64, guestID, subscriptionID string) error {
	sub, err := store.Optional(tx.SubscriptionByID(hostKey, subscriptionID))
	stays, staysErr := tx.GuestsKnownAs(hostKey, guestID)
	i := slices.IndexFunc(stays, func(g *store.Guest) bool { return sub != nil && g.SubscriptionKey == sub.Key })
	if i < 0 {
		return cmp.Or(err, staysErr, fault.NotFound(gen.ClassEnumUser, guestID))
	}
	if err := tx.SetObstacle(sub.Key, stays[i].UserKey, store.NoObstacle); err != nil {
		return err
	}
	return tx.ReviewUser(stays[i].UserKey)
}
