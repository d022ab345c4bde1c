package access

var exchangeRules = table{
	"ExchangeService": {
		"acceptExchangeAgreement": admins.forPeople(),
		"endExchangeAgreement":    admins.forPeople(),
		"getExchangeAgreements":   admins.forPeople(),
		"getExchangeMembers":      adminsAndOperators.forPeople(), // It lists organizations that a sandbox hides.
		"getExchangePseudonym":    admins.forPeople(),
		"getExchangeStatement":    admins.in(LookupHistory),
		"getExchangeTrail":        adminsAndOperators.forPeople(),
		"leaveExchange":           admins.forPeople(),
		"offerExchangeAgreement":  admins.forPeople().meetingStrangers(),
		"saveExchangeRoleMap":     admins.forPeople(),
		"vetOrganization":         operators.forPeople(),
		"withdrawVetting":         operators.forPeople(),
	},
	"TicketService": {
		"getTickets":     anyUser.forPeople(),
		"issueTicket":    admins.forPeople().meetingStrangers(),
		"redeemTicket":   anyUser.forPeople(),
		"revokeTicket":   anyUser.forPeople(),
		"transferTicket": anyUser.forPeople().meetingStrangers(),
		"validateTicket": anyUser.forPeople(),
	},
}
