package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/auth"
)

func routeTickets(site *web.Site) {
	route(site, "/tickets", tickets, nil)
	routeOnward(site, "/tickets/issue", "/tickets", ticketForm, actions{"issue": issueTicket})
	route(site, "/tickets/redeem/{code}", presentedTicket, actions{"redeem": redeemTicket})
	routeOnward(site, "/tickets/{key}", "/tickets", ticket, actions{"transfer": transferTicket, "revoke": revokeTicket})
}

func ticketClient(r *web.Request) *gen.TicketServiceClient {
	return gen.NewTicketServiceClient(r.Services())
}

func tickets(r *web.Request) (page, error) {
	all, err := ticketClient(r).GetTickets(r.Context())
	return page{"tickets", "Tickets", pageOf(r, all)}, err
}

func ticketForm(r *web.Request) (page, error) {
	data, err := givingForm(r)
	return page{"ticket_issue", "New ticket", data}, err
}

func sentHolder(r *web.Request) *gen.TicketHolder {
	return &gen.TicketHolder{OrganizationID: typed(r, "organization"), UserID: typed(r, "person")}
}

func issueTicket(r *web.Request) (string, error) {
	lastDay, err := time.Parse(time.DateOnly, typed(r, "until"))
	if err != nil {
		return "", badInput("%q is not a day such as 2026-03-01.", typed(r, "until"))
	}
	order := &gen.TicketOrder{Holder: sentHolder(r), ExpiresAt: new(lastDay.AddDate(0, 0, 1)), Transferable: typed(r, "transferable") != "", Note: typed(r, "note")}
	for _, value := range r.PostForm["access"] {
		if subscription, role, chosen := strings.Cut(value, ":"); chosen {
			order.Access = append(order.Access, &gen.TicketAccess{Subscription: subscription, Role: role})
		}
	}
	if len(order.Access) == 0 {
		return "", badInput("Choose at least one subscription for the ticket.")
	}
	issued, err := ticketClient(r).IssueTicket(r.Context(), order)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("Ticket %d has been issued, and its link mailed to the holder.", issued.Key), nil
}

type ticketData struct {
	*gen.Ticket
	Holding bool
	// Records is nil for a caller who is no administrator.
	Records *records
}

// Roles are the member roles, one on each line.
func (d ticketData) Roles() string { return strings.Join(d.MemberRoles, "\n") }

func ticket(r *web.Request) (page, error) {
	all, err := ticketClient(r).GetTickets(r.Context())
	i := slices.IndexFunc(all, func(t *gen.Ticket) bool { return t.Key == r.Key("key") })
	if i < 0 {
		return page{}, cmp.Or[error](err, web.ErrNotFound)
	}
	holder := all[i].Holder
	data := ticketData{Ticket: all[i], Holding: holder.OrganizationID == r.Caller.Org.ID && (holder.UserID == "" || holder.UserID == r.Caller.User.ID)}
	if r.Caller.Has(auth.Admin) {
		data.Records = new(records)
		*data.Records, err = recordsOf(r, data.Key)
	}
	return page{"ticket", fmt.Sprint("Ticket ", data.Key), data}, err
}

// presentedTicket is where a ticket's link leads. Only its form redeems, so a program that follows links in mails does not.
func presentedTicket(r *web.Request) (page, error) {
	t, err := ticketClient(r).ValidateTicket(r.Context(), r.PathValue("code"))
	return page{"ticket_redeem", "Your ticket", ticketData{Ticket: t}}, err
}

func redeemTicket(r *web.Request) (string, error) {
	roles := slices.DeleteFunc(strings.Split(typed(r, "roles"), "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
	_, err := ticketClient(r).RedeemTicket(r.Context(), r.PathValue("code"), roles)
	return "The ticket has been redeemed. The access follows within seconds.", err
}

func transferTicket(r *web.Request) (string, error) {
	_, err := ticketClient(r).TransferTicket(r.Context(), r.Key("key"), sentHolder(r))
	return "The ticket has been transferred.", err
}

func revokeTicket(r *web.Request) (string, error) {
	_, err := ticketClient(r).RevokeTicket(r.Context(), r.Key("key"))
	return "The ticket has ended.", err
}
