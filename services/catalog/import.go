package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/catalog/techfile"
	"github.com/souk-project/souk/services/offer"
)

func (s *service) ImportTechnicalServices(ctx context.Context, document []byte) (warnings string, err error) {
	if !auth.From(ctx).Org.Roles.Has(gen.OrganizationRoleTypeTechnologyProvider) {
		return "", fault.Denied("only a technology provider can import technical services")
	}
	entries, err := techfile.Read(document)
	if problems, is := errors.AsType[techfile.Problems](err); is {
		f := &gen.ImportException{}
		f.Details = problems.Error()
		return "", fault.New(f, "", "the file cannot be imported: "+f.Details, f.Details)
	} else if err != nil {
		return "", err
	}
	return "", write(ctx, s, func(c *call) error {
		for _, entry := range entries {
			if err := c.importEntry(entry); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *call) importEntry(entry techfile.Entry) error {
	entry.ProviderKey = c.caller.Org.Key
	old, err := store.Optional(c.tx.TechnicalServiceByID(entry.ProviderKey, entry.ID))
	if err != nil {
		return err
	}
	if old == nil {
		old = new(store.TechnicalService)
	}
	// A file without an adapter must still import after the operator has moved the default.
	adapter, err := c.tx.BillingAdapter(cmp.Or(entry.BillingID, old.BillingID))
	if err != nil {
		return err
	}
	if adapter == nil {
		text := fmt.Sprintf("technical service %q names the unknown billing adapter %q", entry.ID, entry.BillingID)
		return fault.New(&gen.BillingAdapterNotFoundException{}, "", text, entry.BillingID)
	}
	entry.BillingID = adapter.ID
	merged, err := c.merge(old, entry)
	if err != nil {
		return err
	}
	if old.Key != 0 {
		if err := c.checkReimport(old, merged); err != nil {
			return err
		}
	}
	return c.saveProvided(merged)
}

// saveProvided stores one of the caller's technical services. A provider that is
// also a supplier may sell it.
func (c *call) saveProvided(t *store.TechnicalService) error {
	if err := c.tx.SaveTechnicalService(t); err != nil || !c.caller.Org.Roles.Has(gen.OrganizationRoleTypeSupplier) {
		return err
	}
	_, err := c.tx.PermitMarketing(c.caller.Org.Key, t.Key)
	return err
}

func (s *service) ExportTechnicalServices(ctx context.Context, sent []*gen.VOTechnicalService) ([]byte, error) {
	if len(sent) == 0 {
		return nil, fault.System("technicalServices is empty, but a file needs at least one technical service")
	}
	entries, err := read(ctx, s, func(c *call) (entries []techfile.Entry, err error) {
		stored, err := c.tx.TechnicalServices(store.Keys(sent, func(t *gen.VOTechnicalService) int64 { return t.Key }))
		if err != nil {
			return nil, err
		}
		for _, wanted := range sent {
			t := stored[wanted.Key]
			if t == nil {
				return nil, fault.NotFound(gen.ClassEnumTechnicalService, wanted.Key)
			}
			if err := c.checkProvider(t); err != nil {
				return nil, err
			}
			entry, err := c.unseal(t)
			if err != nil {
				return nil, err
			}
			entries = append(entries, entry)
		}
		return entries, nil
	})
	if err != nil {
		return nil, err
	}
	return techfile.Write(entries)
}

// unseal returns a technical service with its secrets in clear, for its provider's own export.
func (c *call) unseal(t *store.TechnicalService) (entry techfile.Entry, err error) {
	entry.TechnicalService, entry.Parameters = *t, nil
	for _, d := range t.Parameters {
		if d.Default, err = offer.Clear(c.env.Secrets, &d, d.Default); err != nil {
			return entry, err
		}
		entry.Parameters = append(entry.Parameters, d)
	}
	entry.Password, err = c.env.Secrets.Open(t.ProvisioningPassword)
	return entry, err
}
