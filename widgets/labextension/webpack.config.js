// By default an id is a hash of the module's absolute path, so no two checkouts would agree.
module.exports = { optimization: { moduleIds: 'natural' } };
