package accessrequest

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/condition"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/mails"
)

func record(tx *store.Tx, r *store.AccessRequest, event gen.AccessRequestEvent) {
	event.At, event.Comment = new(tx.Now().Time()), strings.TrimSpace(event.Comment)
	r.Details.History = append(r.Details.History, &event)
}

// advance takes a saved request to the next step that applies, or else grants it.
func (s *service) advance(tx *store.Tx, r *store.AccessRequest) error {
	for d := &r.Details; len(d.Steps) > 0; d.Steps = d.Steps[1:] {
		step, applies := &d.Steps[0], true
		if step.When != "" {
			applies, step.Note = condition.StepApplies(step.When, (*condition.User)(&d.Requester), asSeen(r))
		}
		if applies {
			return s.summonAndSave(tx, r)
		}
	}
	err := grants.Give(tx, &store.Grant{
		UserKey: r.UserKey, AccessTarget: r.AccessTarget, Role: r.Details.Role, PolicyKey: r.PolicyKey,
		Source: gen.AccessSourceRequest, SourceKey: r.Key, Name: strconv.FormatInt(r.Key, 10),
	})
	if err != nil {
		return err
	}
	return s.conclude(tx, r, gen.AccessRequestStatusGranted, gen.AccessRequestEvent{Action: gen.AccessRequestActionGranted})
}

func asSeen(r *store.AccessRequest) *condition.Request {
	d := r.Details
	seen := &condition.Request{
		Policy: r.PolicyName, Subscription: d.SubscriptionID, Item: r.Item, Role: d.Role,
		Currency: d.Price.Currency, Period: d.Price.Period, Fields: map[string]string{},
	}
	if d.Price.Amount != nil {
		seen.Price = new(d.Price.Amount.InexactFloat64())
	}
	for _, v := range d.Values {
		seen.Fields[v.Name] = v.Value
	}
	return seen
}

// conclude saves a request with a status in which it does not wait, and tells the requester of what others did.
func (s *service) conclude(tx *store.Tx, r *store.AccessRequest, status gen.AccessRequestStatus, event gen.AccessRequestEvent) error {
	r.Status, r.Details.Steps = status, nil
	record(tx, r, event)
	template, told := outcomeMails[status]
	if err := tx.SaveAccessRequest(r); err != nil || !told || event.Comment == string(grants.UserLeft) && event.UserID == "" {
		return err
	}
	user, err := tx.User(r.UserKey)
	if err != nil {
		return err
	}
	return s.mail(tx, template, r, mails.To(user))
}

func (s *service) end(tx *store.Tx, r *store.AccessRequest, reason string) error {
	return s.conclude(tx, r, gen.AccessRequestStatusEnded, gen.AccessRequestEvent{Action: gen.AccessRequestActionEnded, Comment: reason})
}

func (s *service) grantEnded(tx *store.Tx, grant *store.Grant, why grants.Ending) error {
	if grant.Source != gen.AccessSourceRequest {
		return nil
	}
	r, err := store.Optional(tx.AccessRequest(grant.OrganizationKey, grant.SourceKey))
	if r == nil || r.Status != gen.AccessRequestStatusGranted {
		return err
	}
	return s.end(tx, r, string(why))
}

// unasked returns the deciders who have had no mail, and whether administrators have yet to learn that there are none.
func unasked(p *panel, r *store.AccessRequest) (users []*store.User, escalate bool) {
	step, deciders := currentStep(r), p.deciders(r)
	for _, d := range deciders {
		if !step.Mailed.Has(d.Key) {
			users = append(users, d.User)
		}
	}
	return users, len(deciders) == 0 && !step.Escalated
}

// summonAndSave mails those who can decide a waiting request and do not know of it, or else the administrators.
func (s *service) summonAndSave(tx *store.Tx, r *store.AccessRequest) error {
	p, err := newPanel(tx, r.OrganizationKey, r)
	if err != nil {
		return err
	}
	step, template := currentStep(r), "access_request_waits"
	users, escalate := unasked(p, r)
	for _, user := range users {
		step.Mailed.Add(user.Key)
		r.Details.Involved.Add(user.Key)
	}
	if step.Escalated = len(p.deciders(r)) == 0; escalate {
		template = "access_request_unattended"
		if users, err = tx.UsersWithRole(r.OrganizationKey, auth.Admin); err != nil {
			return err
		}
		users = slices.DeleteFunc(users, func(u *store.User) bool { return !auth.CanLogIn(u) })
	}
	if err := tx.SaveAccessRequest(r); err != nil {
		return err
	}
	return s.mail(tx, template, r, mails.To(users...))
}

var outcomeMails = map[gen.AccessRequestStatus]string{
	gen.AccessRequestStatusGranted:  "access_request_granted",
	gen.AccessRequestStatusRejected: "access_request_rejected",
	gen.AccessRequestStatusEnded:    "access_request_ended",
}

// requestMail fills any of the mails about a request.
type requestMail struct {
	template                                     string
	Key                                          int64
	Requester, Access, Price, Step, Comment, URL string
	Reason                                       string
	Fields                                       []string
}

func (m requestMail) Template() string { return m.template }

func (s *service) mail(tx *store.Tx, template string, r *store.AccessRequest, to []mails.Recipient) (err error) {
	d := r.Details
	m := requestMail{
		template: template, Key: r.Key, Requester: who(d.Requester.ID, fullName(d.Requester.FirstName, d.Requester.LastName)),
		Access: cmp.Or(r.Item, d.SubscriptionID), Comment: d.History[0].Comment, Reason: reasonOf(r), Fields: lines(d.Values),
	}
	if d.Role != "" {
		m.Access += " (" + d.Role + ")"
	}
	if d.Price.Amount != nil {
		m.Price = FormatPrice(&d.Price)
	}
	if step := currentStep(r); step != nil {
		m.Step = step.Name
	}
	if m.URL, err = s.link(tx, r.OrganizationKey, "requests", r.Key); err != nil {
		return err
	}
	return s.env.Mail.Send(tx, 0, m, to)
}
