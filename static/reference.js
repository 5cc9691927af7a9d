// Draws the REST reference from the OpenAPI document.
const reference = document.getElementById("reference");
SwaggerUIBundle({ url: reference.dataset.document, domNode: reference, validatorUrl: null });
