//! The calls of eHealth's integration layer, as it sends them. It leaves some checks to this service.

use crate::support::*;

#[tokio::test]
async fn a_role_check_sees_only_that_users_roles() {
    let w = World::new().await;
    w.give_role("PHARMACIST", "CLINIC", "OWNER").await;
    let held = w.admin("GET /admin/user_roles?client_id=$CLINIC_ID&user_id=$DOCTOR_ID").await.entries(1);
    assert_eq!(held[0]["role_name"], "DOCTOR");
    w.admin("GET /admin/user_roles?client_id=$CLINIC_ID&user_id=$PATIENT_ID").await.entries(0);
}
