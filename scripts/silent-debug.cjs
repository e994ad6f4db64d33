// Stands in for the `debug` package inside bundled code, because the library prints nothing.
module.exports = () => () => {};
