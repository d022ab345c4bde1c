package catalog

import (
	"context"
	"fmt"
	"maps"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/picture"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (s *service) CreateService(ctx context.Context, technical *gen.VOTechnicalService, sent *gen.VOService, image *gen.VOImageResource) (*gen.VOServiceDetails, error) {
	return update(ctx, s, func(c *call) (*gen.VOServiceDetails, error) {
		t, err := c.tx.TechnicalService(technical.Key)
		if err != nil {
			return nil, err
		}
		if err := validate.First(checkComplete(c.view.TechnicalServiceForSeller(t), technical), c.checkMarketing(t)); err != nil {
			return nil, err
		}
		created := &store.Service{
			Kind: store.Template, Status: gen.ServiceStatusInactive, CreatedAt: c.tx.Now(), TechnicalServiceKey: t.Key,
			SellerKey: c.caller.Org.Key, SupplierKey: c.caller.Org.Key, Offering: gen.OfferingTypeDirect,
			Description:  maps.Clone(t.Description),
			CatalogEntry: store.CatalogEntry{AnonymousVisible: true, VisibleInCatalog: true},
		}
		if err := c.apply(created, t, sent); err != nil {
			return nil, err
		}
		created.TextVersions = nil // Replacing the inherited description is no revision.
		if t.AccessType == gen.ServiceAccessTypeExternal {
			created.PriceModel = &store.PriceModel{Type: gen.PriceModelTypeFreeOfCharge, License: t.License}
		}
		if err := c.insertTemplate(created); err != nil {
			return nil, err
		}
		if err := picture.Service.Save(c.tx, created.Key, image); err != nil {
			return nil, err
		}
		return c.view.Details(c.tx, created)
	})
}

// insertTemplate stores a new template with the supplier's default payment types and operator share.
func (c *call) insertTemplate(s *store.Service) error {
	supplier, err := c.tx.Organization(s.SupplierKey)
	if err != nil {
		return err
	}
	s.PaymentTypes = supplier.DefaultServicePaymentTypes
	if err := c.save(s); err != nil {
		return err
	}
	return c.tx.InheritOperatorShare(s)
}

// apply checks the ID, addresses, texts and parameters that a supplier sent, and gives them to s.
func (c *call) apply(s *store.Service, t *store.TechnicalService, sent *gen.VOService) error {
	if err := c.rename(s, sent.ServiceID); err != nil {
		return err
	}
	if err := validate.First(
		validate.URL("configuratorUrl", sent.ConfiguratorURL), validate.URL("customTabUrl", sent.CustomTabURL),
		validate.Length("name", view.Text(sent.Name), validate.MaxName),
	); err != nil {
		return err
	}
	s.ConfiguratorURL = sent.ConfiguratorURL
	if c.caller.Version.Has("v1.9") { // An older client cannot send it back.
		s.CustomTabURL = sent.CustomTabURL
	}
	name.setIfSent(s, c.caller.Locale(), sent.Name)
	shortDescription.setIfSent(s, c.caller.Locale(), sent.ShortDescription)
	description.setIfSent(s, c.caller.Locale(), sent.Description)
	customTabName.setIfSent(s, c.caller.Locale(), sent.CustomTabName)
	return c.applyParameters(s, t, sent.Parameters)
}

// rename gives a template an ID that none of its supplier's others has.
func (c *call) rename(s *store.Service, id string) error {
	if err := validate.ID("serviceId", id); err != nil {
		return err
	}
	other, err := store.Optional(c.tx.TemplateByID(s.SupplierKey, id))
	if other != nil && other.Key != s.Key {
		return fault.Duplicate(gen.ClassEnumService, id)
	}
	s.ID = id
	return err
}

func (s *service) UpdateService(ctx context.Context, sent *gen.VOServiceDetails, image *gen.VOImageResource) (*gen.VOServiceDetails, error) {
	return update(ctx, s, func(c *call) (*gen.VOServiceDetails, error) {
		template, err := c.ownService(sent.Key)
		if err != nil {
			return nil, err
		}
		t, err := c.tx.TechnicalService(template.TechnicalServiceKey)
		if err != nil {
			return nil, err
		}
		copies, err := c.tx.CopiesOf(template.Key, store.CustomerCopy)
		if err != nil {
			return nil, err
		}
		if err := validate.First(
			checkTemplate(template), c.checkMarketing(t), template.CheckVersion(describe(template), sent.Key, sent.Version),
			checkEditable(template), checkEditable(copies...),
		); err != nil {
			return nil, err
		}
		if err := c.apply(template, t, &sent.VOService); err != nil {
			return nil, err
		}
		if err := picture.Service.Save(c.tx, template.Key, image); err != nil {
			return nil, err
		}
		if err := c.propagate(template, copies); err != nil {
			return nil, err
		}
		return c.saveAndShow(template)
	})
}

func checkTemplate(s *store.Service) error {
	if s.Kind != store.Template {
		return fault.Denied("service %d is a copy; use the service that it was made from, %d", s.Key, s.TemplateKey)
	}
	return nil
}

// propagate hands a template's ID to its partner and customer copies, and its parameters to the latter.
func (c *call) propagate(template *store.Service, customerCopies []*store.Service) error {
	partnerCopies, err := c.tx.CopiesOf(template.Key, store.PartnerCopy)
	if err != nil {
		return err
	}
	for _, copied := range append(partnerCopies, customerCopies...) {
		copied.ID = template.ID
		if copied.Kind == store.CustomerCopy {
			followParameters(copied, template)
		}
		if err := c.save(copied); err != nil {
			return err
		}
	}
	return nil
}

func (s *service) CopyService(ctx context.Context, sent *gen.VOService, id string) (*gen.VOServiceDetails, error) {
	return update(ctx, s, func(c *call) (*gen.VOServiceDetails, error) {
		source, err := c.ownService(sent.Key)
		if err != nil {
			return nil, err
		}
		if err := validate.First(
			checkTemplate(source), checkStatus(source, gen.ServiceStatusActive, gen.ServiceStatusInactive),
			source.CheckVersion(describe(source), sent.Key, sent.Version),
		); err != nil {
			return nil, err
		}
		copied, err := offer.Duplicate(c.tx, source)
		if err != nil {
			return nil, err
		}
		copied.CatalogEntry, copied.Restrictions = source.CatalogEntry, source.Restrictions
		if err := c.rename(copied, id); err != nil {
			return nil, err
		}
		if err := c.insertTemplate(copied); err != nil {
			return nil, err
		}
		image, err := c.tx.Image(source.Key)
		if err != nil {
			return nil, err
		}
		if err := c.tx.SaveImage(copied.Key, image); err != nil {
			return nil, err
		}
		return c.view.Details(c.tx, copied)
	})
}

func (s *service) DeleteService(ctx context.Context, sent *gen.VOService) error {
	return write(ctx, s, func(c *call) error {
		doomed, err := c.tx.Service(sent.Key)
		if err != nil {
			return err
		}
		if err := validate.First(doomed.CheckVersion("the service", sent.Key, sent.Version), c.checkSeller(doomed)); err != nil {
			return err
		}
		if doomed.Kind == store.SubscriptionCopy {
			return refuse(doomed, "DELETION_FAILED_USED_BY_SUB", "belongs to a subscription and cannot be deleted")
		}
		if err := checkEditable(doomed); err != nil {
			return err
		}
		if doomed.Kind == store.CustomerCopy {
			return c.tx.EraseService(doomed.Key)
		}
		return c.deleteTemplate(doomed)
	})
}

// deleteTemplate keeps the row, since subscriptions go on reading its texts, but frees its ID.
func (c *call) deleteTemplate(template *store.Service) error {
	customerCopies, err := c.tx.CopiesOf(template.Key, store.CustomerCopy)
	if err != nil {
		return err
	}
	if err := checkEditable(customerCopies...); err != nil {
		return err
	}
	partnerCopies, err := c.tx.CopiesOf(template.Key, store.PartnerCopy)
	if err != nil {
		return err
	}
	if len(partnerCopies) > 0 {
		return refuse(template, "DELETION_FAILED_EXISTING_RESALE_PERMISSION", "cannot be deleted while partners may resell it")
	}
	for _, copied := range customerCopies {
		if err := c.tx.EraseService(copied.Key); err != nil {
			return err
		}
	}
	template.Status, template.ID = gen.ServiceStatusDeleted, fmt.Sprintf("%s#%d", template.ID, c.tx.Now())
	return c.tx.SaveService(template)
}

func (s *service) StatusAllowsDeletion(ctx context.Context, sent *gen.VOService) (bool, error) {
	return read(ctx, s, func(c *call) (bool, error) {
		asked, err := c.ownCurrentService(sent)
		if err != nil {
			return false, err
		}
		copies, err := c.tx.CopiesOf(asked.Key, store.CustomerCopy)
		return checkEditable(append(copies, asked)...) == nil, err
	})
}
