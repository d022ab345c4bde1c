package store

import "github.com/souk-project/souk/gen"

// Category is a shelf of one marketplace.
type Category struct {
	Record
	MarketplaceKey int64  `db:"marketplace_key"`
	ID             string `db:"id"`
	Name           Texts  `db:"name,unversioned"`
}

var categories = newTable[Category]("categories", gen.ClassEnumCategory)

// Category finds a category of any marketplace by key.
func (tx *Tx) Category(key int64) (*Category, error) { return categories.byKey(tx, key) }

// Categories finds several categories by key.
func (tx *Tx) Categories(keys []int64) (map[int64]*Category, error) {
	return categories.byKeys(tx, keys)
}

// CategoryByID finds one of a marketplace's categories.
func (tx *Tx) CategoryByID(marketplaceKey int64, id string) (*Category, error) {
	return categories.find(tx, id, `WHERE t.marketplace_key = $1 AND t.id = $2`, marketplaceKey, id)
}

// CategoriesOf lists a marketplace's categories by key.
func (tx *Tx) CategoriesOf(marketplaceKey int64) ([]*Category, error) {
	return categories.list(tx, `WHERE t.marketplace_key = $1 ORDER BY t.key`, marketplaceKey)
}

// SaveCategory creates or updates a category.
func (tx *Tx) SaveCategory(c *Category) error {
	if err := categories.save(tx, c); err != nil {
		return err
	}
	return tx.indexCategory(c)
}

// DeleteCategory deletes a category that no service has any more.
func (tx *Tx) DeleteCategory(key int64) error {
	if err := categories.delete(tx, key); err != nil {
		return err
	}
	return tx.unindex(key)
}
