package accesspolicy

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/condition"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const (
	mostAttributes = 100
	mostRoles      = 200
	mostPeople     = 1000
)

var attributeName = regexp.MustCompile(`^[\pL\pN][\pL\pN_.-]*$`)

// member finds a user of an organization. Any other counts as absent.
func member(tx *store.Tx, org *store.Organization, id string) (*store.User, error) {
	user, err := tx.UserByID(org.TenantKey, id)
	if err == nil && (user.OrganizationKey != org.Key || user.MasterKey != 0) {
		return nil, fault.NotFound(gen.ClassEnumUser, id)
	}
	return user, err
}

func (s *service) GetPeople(ctx context.Context, search, afterID string, limit *int) ([]*gen.AccessPerson, error) {
	if err := validate.Length("search", search, validate.MaxDescription); err != nil {
		return nil, err
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.AccessPerson, error) {
		users, err := tx.SearchPeople(ownKey(ctx), strings.TrimSpace(search), afterID, min(max(*cmp.Or(limit, new(mostPeople)), 0), mostPeople))
		if err != nil {
			return nil, err
		}
		return grants.ShowPeople(tx, ownKey(ctx), users...)
	})
}

func (s *service) GetAccessExplanation(ctx context.Context, userID, organizationID string) (*gen.AccessExplanation, error) {
	caller := auth.From(ctx)
	own := organizationID == "" || organizationID == caller.Org.ID
	if !caller.Has(auth.Admin) && (!own || userID != caller.User.ID) {
		return nil, fault.Denied("only an administrator can see another user's access")
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccessExplanation, error) {
		if !own {
			return s.explainOutsider(tx, userID, organizationID)
		}
		user, err := member(tx, caller.Org, userID)
		if err != nil {
			return nil, err
		}
		return grants.Explain(s.env, tx, user, caller.Org.Key)
	})
}

// explainOutsider does not tell an unknown user from one who has nothing from the caller's organization.
func (s *service) explainOutsider(tx *store.Tx, userID, organizationID string) (*gen.AccessExplanation, error) {
	if guest, err := grants.ExplainGuest(s.env, tx, ownKey(tx.Context()), organizationID, userID); guest != nil || err != nil {
		return guest, err
	}
	unknown := fault.NotFound(gen.ClassEnumUser, userID)
	org, err := store.Optional(tx.OrganizationByID(organizationID))
	if org == nil {
		return nil, cmp.Or(err, unknown)
	}
	user, err := member(tx, org, userID)
	if err != nil {
		return nil, err
	}
	explanation, err := grants.Explain(s.env, tx, user, ownKey(tx.Context()))
	if err != nil || len(explanation.Holdings) == 0 {
		return nil, cmp.Or(err, unknown)
	}
	explanation.Person.OrganizationID = org.ID
	return explanation, nil
}

func (s *service) ResetManualAccess(ctx context.Context, userID, subscriptionID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := member(tx, auth.From(ctx).Org, userID)
		if fault.IsNotFound(err) {
			return grants.Readmit(tx, ownKey(ctx), userID, subscriptionID)
		} else if err != nil {
			return err
		}
		sub, err := tx.SubscriptionByID(user.OrganizationKey, subscriptionID)
		if err != nil {
			return err
		}
		license, err := tx.License(sub.Key, user.Key)
		if license != nil && !license.Granted {
			license.Granted = true
			err = tx.SaveLicense(license)
		}
		if err != nil {
			return err
		}
		if err := tx.SetObstacle(sub.Key, user.Key, store.NoObstacle); err != nil {
			return err
		}
		return tx.ReviewUser(user.Key)
	})
}

func (s *service) EditPerson(ctx context.Context, userID string, edit *gen.AccessPersonEdit) (*gen.AccessPerson, error) {
	caller := auth.From(ctx)
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccessPerson, error) {
		user, err := member(tx, caller.Org, userID)
		if err != nil {
			return nil, err
		}
		former, err := tx.Person(user.Key)
		if err != nil {
			return nil, err
		}
		person, err := edited(former, edit)
		if err != nil {
			return nil, err
		}
		if (former.Standing == gen.AccessStandingLeft) != (person.Standing == gen.AccessStandingLeft) {
			if err := checkMayLock(caller, user); err != nil {
				return nil, err
			}
		}
		if edit.Standing == gen.AccessStandingLeft {
			if user.Key == caller.User.Key {
				return nil, fault.Denied("users cannot mark themselves as having left")
			}
			person.FeedKey = 0 // A feed that lags behind must not bring the person back.
		}
		if err := s.savePerson(tx, user, former, person); err != nil {
			return nil, err
		}
		shown, err := grants.ShowPeople(tx, caller.Org.Key, user)
		if err != nil {
			return nil, err
		}
		return shown[0], nil
	})
}

// checkMayLock holds an API caller to the rules of lockUserAccount, since leaving locks an account and returning unlocks it.
func checkMayLock(caller *auth.Caller, user *store.User) error {
	if caller.API != nil && !caller.API.Groups.Has(gen.CallerGroupManageStatus) {
		return fault.Denied("leaving and returning lock and unlock an account, which needs the API group %s", gen.CallerGroupManageStatus)
	}
	return caller.CheckMayRestrain(user)
}

// edited returns a checked copy of a person with the changes.
func edited(former *store.Person, edit *gen.AccessPersonEdit) (*store.Person, error) {
	p := *former
	p.Attributes, p.Standing = store.Attributes{}, cmp.Or(edit.Standing, p.Standing)
	maps.Copy(p.Attributes, former.Attributes)
	spellings := make(map[string]string, len(p.Attributes))
	for name := range p.Attributes {
		spellings[condition.FoldName(name)] = name
	}
	for _, a := range edit.Attributes {
		value, folded := tidy(a.Value), condition.FoldName(a.Name)
		if err := validate.First(checkAttributeName(a.Name), validate.Length("the attribute "+a.Name, value, validate.MaxDescription)); err != nil {
			return nil, err
		}
		spellings[folded] = cmp.Or(spellings[folded], a.Name)
		if p.Attributes[spellings[folded]] = value; value == "" {
			delete(p.Attributes, spellings[folded])
		}
	}
	p.Roles = slices.Clone(p.Roles)
	p.Roles.Remove(view.Each(edit.RemovedRoles, tidy)...)
	for _, role := range edit.Roles {
		if err := validate.Text("role", tidy(role), validate.MaxName); err != nil {
			return nil, err
		}
		p.Roles = append(p.Roles, tidy(role))
	}
	slices.Sort(p.Roles)
	p.Roles = slices.Compact(p.Roles)
	switch {
	case len(p.Attributes) > mostAttributes:
		return nil, tooMany("attributes", mostAttributes)
	case len(p.Roles) > mostRoles:
		return nil, tooMany("roles", mostRoles)
	}
	return &p, nil
}

// tidy makes texts that look the same compare equal.
func tidy(text string) string { return norm.NFC.String(strings.TrimSpace(text)) }

func checkAttributeName(name string) error {
	if err := validate.Text("attribute", name, validate.MaxName); err != nil || attributeName.MatchString(name) {
		return err
	}
	return fault.Invalid(gen.ReasonEnumIDChar, "attribute", fmt.Sprintf("%q may hold only letters, digits and, further on, _ . -", name), name)
}

// savePerson stores a person, with what follows from a new standing. A fault comes before any change.
func (s *service) savePerson(tx *store.Tx, user *store.User, former, person *store.Person) error {
	switch {
	case person.Standing == former.Standing:
	case person.Standing == gen.AccessStandingLeft:
		return s.dismiss(tx, user, person)
	case former.Standing == gen.AccessStandingLeft:
		if user.Status == gen.UserAccountStatusLocked {
			user.Status = person.FormerStatus
		}
		if err := tx.SaveUser(user); err != nil {
			return err
		}
	case person.Standing == gen.AccessStandingOnLeave:
		if err := tx.EndServiceSessions(0, user.Key); err != nil {
			return err
		}
	}
	return tx.SavePerson(user, person)
}

// dismiss locks a leaver's account and takes everything away at once, so that
// even a prompt return starts from nothing.
func (s *service) dismiss(tx *store.Tx, user *store.User, person *store.Person) error {
	if err := checkNotLastAdmin(tx, user); err != nil {
		return err
	}
	person.FormerStatus, user.Status = user.Status, gen.UserAccountStatusLocked
	if err := tx.SaveUser(user); err != nil {
		return err
	}
	if err := tx.SavePerson(user, person); err != nil {
		return err
	}
	if err := tx.DeleteSessionsOfUser(user.Key); err != nil {
		return err
	}
	if err := lifecycle.Disown(tx, user); err != nil {
		return err
	}
	return grants.Reconcile(s.env, tx, user)
}

func checkNotLastAdmin(tx *store.Tx, user *store.User) error {
	for _, role := range []auth.Role{auth.Admin, auth.Operator} {
		if !user.Roles.Has(role) {
			continue
		}
		holders, err := tx.UsersWithRole(user.OrganizationKey, role)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(holders, func(other *store.User) bool { return other.Key != user.Key && auth.CanLogIn(other) }) {
			return fault.Denied("user %q cannot leave: no other %s can log in", user.ID, role)
		}
	}
	return nil
}
