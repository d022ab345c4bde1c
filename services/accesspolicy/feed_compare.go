package accesspolicy

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/view"
)

// mostListed bounds the changes, and the failures, that a run shows.
const mostListed = 200

// intake is a feed with its organization.
type intake struct {
	*store.Feed
	org *store.Organization
	// inDirectory is set if a directory manages the organization's accounts.
	inDirectory bool
}

func intakeOf(tx *store.Tx, feed *store.Feed) (in intake, err error) {
	in.Feed = feed
	if in.org, err = tx.Organization(feed.OrganizationKey); err == nil {
		in.inDirectory, err = tx.UsesDirectory(feed.OrganizationKey)
	}
	return in, err
}

func (in intake) isLDAP() bool { return in.Kind == gen.AccessFeedKindLdap }

func (in intake) owns(p *store.Person) bool { return in.Key != 0 && p.FeedKey == in.Key }

// revision is what one record changes. Its move is "" if nobody would notice.
type revision struct {
	move    gen.AccessFeedMove
	details []string
	// profile and person are nil if they stay as they are.
	profile *gen.VOUserDetails
	person  *store.Person
}

// revise compares a record with what is stored. For a new person, user is nil.
func (in intake) revise(r store.FeedRecord, user *store.User, former *store.Person) (rev revision, err error) {
	wasGone := user == nil || former.Standing == gen.AccessStandingLeft
	isGone := r.Standing == gen.AccessStandingLeft
	switch {
	case wasGone && isGone:
		return rev, nil
	case isGone:
		person := *former
		person.Standing, person.FeedKey = gen.AccessStandingLeft, in.Key
		return revision{move: gen.AccessFeedMoveLeave, person: &person}, nil
	case wasGone:
		rev.move, r.Standing = gen.AccessFeedMoveJoin, cmp.Or(r.Standing, gen.AccessStandingActive)
		if user != nil && !in.owns(former) {
			return rev, fault.Denied("it was not this feed that marked the user as having left, so it does not bring the user back")
		}
	}
	if rev.profile, rev.details, err = in.reviseProfile(r, user); err != nil {
		return rev, err
	}
	edit := &gen.AccessPersonEdit{Attributes: grants.ShowAttributes(r.Attributes), Roles: r.Roles, Standing: r.Standing}
	if r.Roles != nil {
		edit.RemovedRoles = former.Roles
	}
	person, err := edited(former, edit)
	if err != nil {
		return rev, err
	}
	changes := differences(former, person)
	if len(changes) > 0 || former.FeedKey == 0 {
		person.FeedKey, rev.person = cmp.Or(former.FeedKey, in.Key), person
	}
	if rev.details = append(rev.details, changes...); len(rev.details) > 0 {
		rev.move = cmp.Or(rev.move, gen.AccessFeedMoveMove)
	}
	return rev, nil
}

func (in intake) reviseProfile(r store.FeedRecord, user *store.User) (profile *gen.VOUserDetails, changes []string, err error) {
	switch foreign := in.inDirectory && !in.isLDAP(); {
	case foreign && user == nil:
		return nil, nil, fault.Denied("the organization's users come from an LDAP directory, so a file cannot add one")
	case foreign:
		return nil, nil, nil
	case user == nil:
		profile = &gen.VOUserDetails{VOUser: gen.VOUser{UserID: r.UserID}, RealmUserID: r.UserID, Locale: in.org.Locale}
	default:
		if profile = view.UserDetails(user, in.org); in.isLDAP() {
			r.Locale = "" // As at a login, it stays the user's own choice.
		}
	}
	for _, f := range []struct {
		name, value string
		stored      *string
	}{
		{"e-mail", r.Email, &profile.EMail},
		{"locale", r.Locale, &profile.Locale},
		{"salutation", string(r.Salutation), (*string)(&profile.Salutation)},
		{"first name", r.FirstName, &profile.FirstName},
		{"last name", r.LastName, &profile.LastName},
	} {
		if f.value != "" && f.value != *f.stored {
			*f.stored, changes = f.value, append(changes, f.name+": "+f.value)
		}
	}
	if user != nil && len(changes) == 0 {
		return nil, nil, nil
	}
	return profile, changes, enroll.ApplyUser(new(store.User), profile)
}

// differences names what is new about a person.
func differences(former, p *store.Person) (changes []string) {
	if p.Standing != former.Standing {
		changes = append(changes, "status: "+string(p.Standing))
	}
	for _, name := range slices.Sorted(maps.Keys(p.Attributes)) {
		if p.Attributes[name] != former.Attributes[name] {
			changes = append(changes, name+": "+p.Attributes[name])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(former.Attributes)) {
		if p.Attributes[name] == "" {
			changes = append(changes, name+": removed")
		}
	}
	if !slices.Equal(p.Roles, former.Roles) {
		changes = append(changes, "roles: "+cmp.Or(strings.Join(p.Roles, ", "), "none"))
	}
	return changes
}

func newcomer() *store.Person { return &store.Person{Standing: gen.AccessStandingActive} }

// comparison is a run before it starts, with the records that change something.
type comparison struct {
	run     gen.AccessFeedRun
	records []store.FeedRecord
}

// compare sets a complete list of people against those that the organization has.
func (in intake) compare(tx *store.Tx, records []store.FeedRecord) (*comparison, error) {
	users, err := tx.UsersOf(in.org.Key)
	if err != nil {
		return nil, err
	}
	people, err := tx.People(store.Keys(users, func(u *store.User) int64 { return u.Key }))
	if err != nil {
		return nil, err
	}
	c, find, listed := new(comparison), in.finder(users), map[int64]bool{}
	for _, r := range records {
		user, former := find(r.UserID), newcomer()
		if user != nil {
			if listed[user.Key] {
				noteFailure(&c.run, r, "", fmt.Sprintf("the feed lists user %q twice", user.ID))
				continue
			}
			r.UserKey, former, listed[user.Key] = user.Key, people[user.Key], true
		}
		c.add(in, r, user, former)
	}
	for _, user := range users {
		if !listed[user.Key] && in.owns(people[user.Key]) {
			c.add(in, store.FeedRecord{UserKey: user.Key, UserID: user.ID, Standing: gen.AccessStandingLeft}, user, people[user.Key])
		}
	}
	rank := map[gen.AccessFeedMove]int{gen.AccessFeedMoveLeave: 0, gen.AccessFeedMoveJoin: 1, gen.AccessFeedMoveMove: 2}
	slices.SortStableFunc(c.run.Changes, func(a, b *gen.AccessFeedChange) int { return rank[a.Move] - rank[b.Move] })
	c.run.Changes = c.run.Changes[:min(len(c.run.Changes), mostListed)]
	return c, nil
}

// finder matches IDs with users: exactly, or else in any letter case if that leaves no doubt.
func (in intake) finder(users []*store.User) func(id string) *store.User {
	exact, folded := map[string]*store.User{}, map[string]*store.User{}
	for _, user := range users {
		id := user.ID
		if in.isLDAP() {
			id = user.RealmID
		}
		exact[id] = cmp.Or(exact[id], user)
		if _, taken := folded[strings.ToLower(id)]; taken {
			user = nil
		}
		folded[strings.ToLower(id)] = user
	}
	return func(id string) *store.User { return cmp.Or(exact[id], folded[strings.ToLower(id)]) }
}

func (c *comparison) add(in intake, r store.FeedRecord, user *store.User, former *store.Person) {
	if user != nil && former.Standing != gen.AccessStandingLeft {
		c.run.People++
	}
	rev, err := in.revise(r, user, former)
	if err != nil {
		noteFailure(&c.run, r, rev.move, err.Error())
		return
	}
	if rev.profile != nil || rev.person != nil {
		c.records = append(c.records, r)
	}
	if rev.move != "" {
		*total(&c.run, rev.move)++
		c.run.Changes = append(c.run.Changes, &gen.AccessFeedChange{UserID: r.UserID, Move: rev.move, Line: r.Line, Detail: strings.Join(rev.details, "; ")})
	}
}

func total(run *gen.AccessFeedRun, move gen.AccessFeedMove) *int {
	switch move {
	case gen.AccessFeedMoveJoin:
		return &run.Joiners
	case gen.AccessFeedMoveLeave:
		return &run.Leavers
	default:
		return &run.Movers
	}
}

func noteFailure(run *gen.AccessFeedRun, r store.FeedRecord, move gen.AccessFeedMove, reason string) {
	if run.Failed++; len(run.Failures) < mostListed {
		run.Failures = append(run.Failures, &gen.AccessFeedChange{UserID: r.UserID, Move: move, Line: r.Line, Detail: reason})
	}
}

// isUnusual reports whether too many would leave. In a small organization one
// leaver is a large share, but nothing unusual unless it is the only person.
func (c *comparison) isUnusual(maxPercent int) bool {
	run := c.run
	return run.Leavers*100 > run.People*maxPercent && (run.Leavers > 1 || run.People == 1 || maxPercent == 0)
}
