//! Hands a constructor its members' values, in order.

use std::any::Any;
use std::sync::Arc;
use std::vec::IntoIter;

use crate::blueprint::Instance;
use crate::container::ContainerState;
use crate::member::ParsedValue;
use crate::plan::{Binding, Injection, NodeId};
use crate::{Dependency, Fault, PropertyValue, Role, Site};

const MISMATCH: &str = "the derive takes the members that it declares, and wiring has checked them";

/// All that can fail is done before the constructor runs, so that the code of each class has no error paths.
#[doc(hidden)]
pub struct Arguments<'a> {
    pub(crate) container: &'a Arc<ContainerState>,
    node: NodeId,
    values: IntoIter<&'a ParsedValue>,
    /// How many items each requirement has.
    counts: IntoIter<usize>,
    /// The items of all requirements. That of a factory has no instance.
    items: IntoIter<(&'a Injection, Option<Instance>)>,
}

impl<'a> Arguments<'a> {
    /// Makes what the component `id` depends on.
    pub(crate) fn gather(container: &'a Arc<ContainerState>, id: NodeId) -> Result<Self, Fault> {
        let (mut values, mut counts, mut items) = (Vec::new(), Vec::new(), Vec::new());
        for (member, binding) in container.plan.nodes[id].members() {
            match (member.role(), binding) {
                (Role::Property(_), Binding::Value(value, _)) => values.push(value),
                (Role::Requirement(spec), Binding::Links(links)) => {
                    let before = items.len();
                    for link in links {
                        for copy in 0..if spec.counted { 1 } else { link.count } {
                            let made = (!spec.deferred).then(|| container.supply(link, copy));
                            items.push((link, made.transpose()?));
                        }
                    }
                    counts.push(items.len() - before);
                }
                _ => {
                    return Err(Fault::new(format!("`{}` is not wired", member.name())));
                }
            }
        }
        Ok(Self {
            container,
            node: id,
            values: values.into_iter(),
            counts: counts.into_iter(),
            items: items.into_iter(),
        })
    }

    #[inline(never)]
    pub fn property<T: PropertyValue>(&mut self) -> T {
        self.value().downcast_ref::<T>().expect(MISMATCH).clone()
    }

    #[inline(never)]
    pub fn dependency<D: Dependency>(&mut self) -> D {
        D::collect(self.count(), self)
    }

    #[inline(never)]
    pub fn site(&self) -> Site {
        self.container.plan.site(self.node)
    }

    #[inline(never)]
    fn value(&mut self) -> &'a dyn Any {
        &**self.values.next().expect(MISMATCH)
    }

    #[inline(never)]
    fn count(&mut self) -> usize {
        self.counts.next().expect(MISMATCH)
    }

    /// The link of the next item.
    #[inline(never)]
    pub(crate) fn link(&self) -> &'a Injection {
        self.items.as_slice().first().expect(MISMATCH).0
    }

    /// Takes the next item. Its instance, if it has one, goes into `slot`.
    #[inline(never)]
    pub(crate) fn take(&mut self, slot: &mut dyn Any) {
        if let (link, Some(instance)) = self.items.next().expect(MISMATCH) {
            self.container.offer(link.target, instance, slot);
        }
    }

    #[inline(never)]
    pub(crate) fn component<T: ?Sized + 'static>(&mut self) -> Arc<T> {
        let mut slot = None::<Arc<T>>;
        self.take(&mut slot);
        slot.expect(MISMATCH)
    }
}
