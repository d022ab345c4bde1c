package sandbox

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const defaultMatches, mostMatches = 100, 1000

// ownCustomer finds a customer of the user's organization. No other organization exists.
func ownCustomer(tx *store.Tx, id string) (*store.Organization, error) {
	customer, err := tx.CustomerByID(auth.From(tx.Context()).Org.Key, id)
	if customer == nil {
		return nil, cmp.Or(err, fault.NotFound(gen.ClassEnumOrganization, id))
	}
	return customer, nil
}

func showAccounts(tx *store.Tx, customers ...*store.Organization) ([]*gen.CustomerAccount, error) {
	sellerKey, keys := auth.From(tx.Context()).Org.Key, store.Keys(customers, func(o *store.Organization) int64 { return o.Key })
	summarized, err := tx.SummarizedAccounts(keys)
	if err != nil {
		return nil, err
	}
	subscriptions, err := tx.SubscriptionsSoldTo(sellerKey, keys)
	sold := map[int64][]*gen.AccountSubscription{}
	for _, sub := range slices.DeleteFunc(subscriptions, (*store.Subscription).Ended) {
		sold[sub.CustomerKey] = append(sold[sub.CustomerKey],
			&gen.AccountSubscription{Key: sub.Key, SubscriptionID: sub.ID, Status: sub.Status, PurchaseOrderNumber: sub.PurchaseOrder})
	}
	return view.Each(customers, func(o *store.Organization) *gen.CustomerAccount {
		account := &gen.CustomerAccount{OrganizationID: o.ID, Name: o.Name, Country: o.Country, Summary: summarized[o.Key], Status: gen.CustomerStatusActive}
		if o.LockedBy.Has(sellerKey) {
			account.Status = gen.CustomerStatusLocked
		}
		if !account.Summary {
			account.Email, account.Phone, account.Address, account.Subscriptions = o.Email, o.Phone, o.Address, sold[o.Key]
		}
		return account
	}), err
}

func (s *service) GetCustomerAccount(ctx context.Context, customerID string) (*gen.CustomerAccount, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.CustomerAccount, error) {
		customer, err := ownCustomer(tx, customerID)
		if err != nil {
			return nil, err
		}
		shown, err := showAccounts(tx, customer)
		if err != nil {
			return nil, err
		}
		return shown[0], nil
	})
}

// SearchCustomerAccounts searches the accounts as they are shown, so a match gives nothing away.
func (s *service) SearchCustomerAccounts(ctx context.Context, text string, limit *int) ([]*gen.CustomerAccount, error) {
	most := *cmp.Or(limit, new(defaultMatches))
	if most < 1 || most > mostMatches {
		return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "limit", fmt.Sprint("must lie between 1 and ", mostMatches), strconv.Itoa(most))
	}
	if err := validate.Length("text", text, validate.MaxDescription); err != nil {
		return nil, err
	}
	all, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.CustomerAccount, error) {
		relations, err := tx.Customers(auth.From(ctx).Org.Key)
		if err != nil {
			return nil, err
		}
		keys := store.Keys(relations, func(c *store.Customer) int64 { return c.CustomerKey })
		orgs, err := tx.Organizations(keys)
		if err != nil {
			return nil, err
		}
		return showAccounts(tx, view.Each(keys, func(key int64) *store.Organization { return orgs[key] })...)
	})
	words := strings.Fields(strings.ToLower(text))
	all = slices.DeleteFunc(all, func(account *gen.CustomerAccount) bool { return !matches(account, words) })
	return all[:min(most, len(all))], err
}

func matches(account *gen.CustomerAccount, words []string) bool {
	texts := []string{account.OrganizationID, account.Name, account.Email, account.Phone, account.Address}
	for _, sub := range account.Subscriptions {
		texts = append(texts, sub.SubscriptionID, sub.PurchaseOrderNumber)
	}
	searched := strings.ToLower(strings.Join(texts, "\n"))
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(searched, word) })
}

func (s *service) AddAccountComment(ctx context.Context, customerID, text string) (*gen.AccountNote, error) {
	return s.note(ctx, customerID, gen.AccountNoteKindComment, text)
}

func (s *service) AddAccountViolation(ctx context.Context, customerID, text string) (*gen.AccountNote, error) {
	return s.note(ctx, customerID, gen.AccountNoteKindViolation, text)
}

func (s *service) note(ctx context.Context, customerID string, kind gen.AccountNoteKind, text string) (*gen.AccountNote, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccountNote, error) {
		customer, err := ownCustomer(tx, customerID)
		if err := validate.First(err, validate.Text("text", text, validate.MaxLongText)); err != nil {
			return nil, err
		}
		return addNote(tx, customer, kind, text)
	})
}

func addNote(tx *store.Tx, customer *store.Organization, kind gen.AccountNoteKind, text string) (*gen.AccountNote, error) {
	author := auth.From(tx.Context())
	note := &store.AccountNote{
		SellerKey: author.Org.Key, AccountKey: customer.Key, Kind: kind, Text: text, AuthorKey: author.User.Key, Author: author.User.ID, WrittenAt: tx.Now(),
	}
	err := tx.AddAccountNote(note)
	return showNote(note), err
}

func showNote(n *store.AccountNote) *gen.AccountNote {
	return &gen.AccountNote{Key: n.Key, Kind: n.Kind, Text: n.Text, Author: n.Author, Time: n.WrittenAt.Time()}
}

func (s *service) SetAccountStatus(ctx context.Context, customerID string, status gen.CustomerStatus, reason string) error {
	sellerKey, lock := auth.From(ctx).Org.Key, status == gen.CustomerStatusLocked
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		customer, err := ownCustomer(tx, customerID)
		err = validate.First(err, validate.Required("status", string(status)), validate.Text("reason", reason, validate.MaxLongText))
		if err != nil || customer.LockedBy.Has(sellerKey) == lock {
			return err
		}
		kind := gen.AccountNoteKindUnlocked
		if customer.LockedBy.Remove(sellerKey); lock {
			kind = gen.AccountNoteKindLocked
			customer.LockedBy.Add(sellerKey)
		}
		if _, err := addNote(tx, customer, kind, reason); err != nil {
			return err
		}
		return tx.SaveOrganization(customer)
	})
}

func (s *service) GetAccountComments(ctx context.Context, customerID string) ([]*gen.AccountNote, error) {
	return s.notes(ctx, customerID, gen.AccountNoteKindComment)
}

func (s *service) GetAccountStatusHistory(ctx context.Context, customerID string) ([]*gen.AccountNote, error) {
	return s.notes(ctx, customerID, gen.AccountNoteKindViolation, gen.AccountNoteKindLocked, gen.AccountNoteKindUnlocked)
}

// notes shows an API caller who gets only an account's summary no notes but its own.
func (s *service) notes(ctx context.Context, customerID string, kinds ...gen.AccountNoteKind) ([]*gen.AccountNote, error) {
	reader := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.AccountNote, error) {
		customer, err := ownCustomer(tx, customerID)
		if err != nil {
			return nil, err
		}
		summarized, err := tx.SummarizedAccounts([]int64{customer.Key})
		if err != nil {
			return nil, err
		}
		notes, err := tx.AccountNotes(reader.Org.Key, customer.Key)
		return view.Each(slices.DeleteFunc(notes, func(n *store.AccountNote) bool {
			return !slices.Contains(kinds, n.Kind) || summarized[customer.Key] && n.AuthorKey != reader.User.Key
		}), showNote), err
	})
}
