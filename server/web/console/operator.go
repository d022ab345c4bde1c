package console

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/spreadsheet"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/platform"
)

// mostOrganizations bounds the search by name. An exact ID is found among any number.
const mostOrganizations = 5000

func deliveries(r *web.Request) (page, error) {
	all, err := gen.NewDeliveryServiceClient(r.Services()).GetDeliveries(r.Context())
	return page{"deliveries", "Deliveries", pageOf(r, all)}, err
}

func retry(r *web.Request) (string, error) {
	return "The delivery is being tried again.", gen.NewDeliveryServiceClient(r.Services()).RetryDelivery(r.Context(), number(r, "key"))
}

type organizationsData struct {
	list[*gen.OrganizationDetails]
	Roles      []string
	Incomplete bool
}

func organizations(r *web.Request) (page, error) {
	var roles []gen.OrganizationRoleType
	if role := gen.OrganizationRoleType(r.FormValue("role")); role.Valid() {
		roles = append(roles, role)
	}
	find := func(id string) ([]*gen.OrganizationDetails, error) {
		return gen.NewOperatorServiceClient(r.Services()).FindOrganizations(r.Context(), id, roles, new(mostOrganizations))
	}
	term := strings.TrimSpace(r.FormValue("q"))
	found, err := find(term)
	if len(found) == 0 && term != "" && err == nil {
		found, err = find("")
	}
	data := organizationsData{Roles: names(gen.OrganizationRoleTypeValues()), Incomplete: len(found) == mostOrganizations}
	found = slices.DeleteFunc(found, func(d *gen.OrganizationDetails) bool {
		return !matches(r, d.Organization.Name, d.Organization.OrganizationID, d.Organization.Email)
	})
	slices.SortStableFunc(found, func(a, b *gen.OrganizationDetails) int { return compareNames(a.Organization.Name, b.Organization.Name) })
	data.list = pageOf(r, found)
	return page{"organizations", "Organizations", data}, err
}

func certificates(r *web.Request) (page, error) {
	all, err := gen.NewTrustServiceClient(r.Services()).GetCertificates(r.Context(), "")
	all = slices.DeleteFunc(all, func(c *gen.ClientCertificate) bool {
		return !matches(r, c.Serial, c.Subject, c.OrganizationID, c.UserID, c.PspID)
	})
	return page{"certificates", "Certificates", pageOf(r, all)}, err
}

func revoke(r *web.Request) (string, error) {
	return "The certificate has been revoked.", gen.NewTrustServiceClient(r.Services()).RevokeCertificate(r.Context(), r.FormValue("serial"))
}

type auditData struct {
	Entries       []*gen.AuditEntry
	Older, Export string
}

func auditQuery(r *web.Request) (query *gen.AuditQuery, err error) {
	query = &gen.AuditQuery{Operations: strings.Fields(strings.ReplaceAll(r.FormValue("operation"), ",", " "))}
	query.From, query.To, err = dayRange(r)
	return query, err
}

func auditLog(r *web.Request) (page, error) {
	query, err := auditQuery(r)
	if err != nil {
		return page{}, err
	}
	query.Limit, query.Before = pageSize+1, new(cmp.Or(max(number(r, "before"), 0), math.MaxInt64))
	data := auditData{Export: home + "/audit.csv?" + r.URL.Query().Encode()}
	data.Entries, err = gen.NewPlatformServiceClient(r.Services()).GetAuditLog(r.Context(), query)
	if len(data.Entries) > pageSize {
		data.Entries = data.Entries[:pageSize]
		data.Older = linkWith(r, r.URL.Path, "before", strconv.FormatInt(data.Entries[pageSize-1].Number, 10))
	}
	return page{"audit", "Audit log", data}, err
}

func exportAuditLog(r *web.Request) error {
	query, err := auditQuery(r)
	if err != nil {
		return err
	}
	return download(r, "audit.csv", csvType, func() ([]byte, bool, error) {
		entries, err := gen.NewPlatformServiceClient(r.Services()).GetAuditLog(r.Context(), query)
		if err != nil {
			return nil, false, err
		}
		var part bytes.Buffer
		sheet := spreadsheet.NewWriter(&part)
		if query.After == 0 {
			sheet.Row(platform.AuditColumns()...)
		}
		for _, entry := range entries {
			sheet.Row(platform.AuditCells(entry)...)
			query.After = entry.Number
		}
		err = sheet.Flush()
		return part.Bytes(), len(entries) > 0, err
	})
}
