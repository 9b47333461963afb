use crate::domain::confidants::relationship::Relationship;
use crate::web::routing::{Routes, handlers};

pub fn add(routes: &mut Routes) {
    routes.section("Confidants");
    routes.resource::<Relationship>("/admin/confidant_relationships", "user").read().create().update().route(
        "DELETE",
        "/{id}",
        "write",
        "Delete one {}",
        handlers::delete::<Relationship>,
    );
}
